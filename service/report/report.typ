// The report's layout. All text arrives as strings, and is never evaluated.
#let report = json(bytes(sys.inputs.report))
#let (ink, faint, accent, rule, paper) = ("#1c2530", "#5d6875", "#1f5f8b", "#d5dbe1", "#f1f4f7").map(rgb)

#set document(title: report.title + ": " + report.name, author: "steamledger")
#set text(font: "DejaVu Sans", size: 8.5pt, fill: ink, lang: report.language)
#set par(leading: 0.55em, spacing: 0.9em)
#set page(paper: "a4", margin: (x: 18mm, top: 17mm, bottom: 19mm), footer: context {
  set text(6.5pt, faint)
  let name = report.name.clusters()
  let name = name.slice(0, calc.min(name.len(), 45)).join() + if name.len() > 45 { "…" }
  grid(columns: (1fr, auto), gutter: 1em, name + "  ·  " + report.subtitle, counter(page).display("1 / 1", both: true))
})
#set heading(numbering: (..levels) => if levels.pos().len() == 1 { str(levels.pos().first()) })
#show heading.where(level: 1): it => block(
  above: 20pt, below: 9pt, width: 100%, sticky: true, inset: (bottom: 4pt), stroke: (bottom: 0.8pt + accent),
  text(12pt, accent, counter(heading).display() + h(0.7em) + it.body),
)
#show heading.where(level: 2): it => block(above: 13pt, below: 7pt, sticky: true, text(10pt, it.body))
// A long name may break anywhere, so that it stays in its cell.
#show regex("[^\s]{25,}"): it => it.text.clusters().chunks(8).map(array.join).map(box).join()

#let callout(colour, fill, body) = block(
  width: 100%, fill: rgb(fill), inset: (x: 8pt, y: 6pt), stroke: (left: 2pt + rgb(colour)), breakable: false, body,
)

#let note(words) = block(above: 6pt, text(7pt, faint, words))

#let tiles(data) = {
  let across = if data.rows.len() == 4 { 4 } else { calc.min(data.rows.len(), 3) }
  grid(columns: (1fr,) * across, gutter: 5pt, inset: 8pt, ..data.rows.map(row => {
    let cell = data.columns.map(column => column.key).zip(row.cells).to-dict()
    let error = if cell.uncertainty != "" { " ± " + cell.uncertainty }
    grid.cell(fill: paper, stack(
      spacing: 6pt,
      text(7.5pt, faint, cell.label),
      text(14pt, weight: "bold", cell.value) + text(8.5pt, error + " " + cell.unit),
      text(6.8pt, faint, cell.note),
    ))
  }))
}

#let cell-inset = (x: 3.5pt, y: 3.1pt)

// Each column gets what its cells need, and some of the room that is left. If there is too little, texts wrap.
#let widths(columns, room, most-spare) = {
  let width(..cells) = calc.max(..cells.pos().map(cell => measure(cell).width)) + 2 * cell-inset.x + 1pt
  let needs(heading) = columns.map(column => {
    let cells = column.widest.map(((cell, is-sum)) => if is-sum { strong(cell) } else { cell })
    width(..cells, ..heading(column.label), column.unit) + column.indent * 8pt
  })
  let (whole, broken) = (needs(label => (label,)), needs(label => label.split(" ")))
  if broken.sum() > room {
    let cap = calc.max(..broken)
    let capped(cap) = broken.zip(columns).map(((need, it)) => if it.holds == "text" { calc.min(need, cap) } else { need })
    while capped(cap).sum() > room and cap > 40pt { cap -= 2pt }
    return capped(cap).map(need => need * (room / capped(cap).sum()))
  }
  let chosen = if whole.sum() > room { broken } else { whole }
  let weights = columns.map(column => int(column.holds != "unit"))
  let spare = calc.min((room - chosen.sum()) / weights.sum(), most-spare)
  chosen.zip(weights).map(((need, weight)) => need + weight * spare)
}

#let figures(data, size) = {
  set text(size, number-width: "tabular")
  set par(leading: 0.45em)
  let has-bars = data.rows.first().bar != none
  // What the columns leave is for the bars, or else stays empty at the right.
  let with-bar(cells, bar) = if has-bars { cells.slice(0, 1) + (bar,) + cells.slice(1) } else { cells + (bar,) }
  let is-figure = data.columns.map(column => column.holds in ("number", "coverage"))
  let sides = with-bar(is-figure.map(it => if it { right } else { left }), left)
  // Text that follows a figure stands clear of it.
  let clear = with-bar(data.columns.map(column => column.indent * 8pt), 0pt)
  // A last column of no width ties the last row to the notes, so that a page cannot break between them.
  let tie(rows) = table.cell(rowspan: rows, breakable: false, inset: 0pt, none)
  let fitted(room) = widths(data.columns, ..if has-bars { (room - 90pt, 12pt) } else { (room, 50pt) })
  layout(room => table(
    columns: with-bar(fitted(room.width), 1fr) + (0pt,),
    align: (x, y) => sides.at(x, default: left) + if y == 0 { bottom } else { top },
    inset: (x, y) => cell-inset + (left: cell-inset.x + if x > 0 { clear.at(x, default: 0pt) } else { 0pt }),
    stroke: (x, y) => (bottom: if y == 0 { 0.6pt + faint } else { 0.3pt + rule }),
    table.header(..with-bar(
      data.columns.map(column => text(faint, column.label + if column.unit != "" { linebreak() + column.unit })),
      none,
    ), tie(1)),
    ..data.rows.enumerate(start: 1).map(((place, row)) => {
      let cells = row.cells.zip(data.columns).map(((cell, column)) => {
        let is-aside = column.holds == "unit" or column.key == "source"
        text(if is-aside { faint } else { ink }, weight: if row.is_sum and not is-aside { 700 } else { 400 }, cell)
      })
      if row.is_part { cells.first() = pad(left: 8pt, cells.first()) }
      let bar = if has-bars { rect(width: row.bar.length * 100%, height: 0.75em, fill: rgb(row.bar.colour)) }
      with-bar(cells, bar).map(cell => table.cell(breakable: false, cell))
      (tie(if place == data.rows.len() { 1 + data.notes.len() } else { 1 }),)
    }).flatten(),
    ..data.notes.map(words => table.cell(colspan: sides.len(), inset: (top: 6pt, rest: 0pt), stroke: (bottom: none), note(words))),
  ))
}

#let lay-out(data, size: 7.3pt) = {
  if data.type == "heading" { heading(level: 2, data.text) }
  else if data.type == "text" { par(data.text) }
  else if data.type == "point" { block(spacing: 6pt, list(data.text)) }
  else if data.type == "note" { note(data.text) }
  else if data.type == "caution" { callout("#d99a2b", "#fdf5e3", data.text) }
  else if data.type == "missing" { callout("#9aa3ad", "#f1f4f7", data.text) }
  else if data.type == "tiles" { tiles(data) }
  else {
    if data.title != none { block(above: 12pt, below: 4pt, sticky: true, text(weight: "bold", data.title)) }
    if data.picture != none {
      let is-noted = data.rows.len() == 0 and data.notes.len() > 0
      block(spacing: 4pt, sticky: is-noted, image(bytes(data.picture), format: "svg", width: 100%))
    }
    if data.rows.len() == 0 { data.notes.map(note).join() }
    else { block(breakable: data.rows.len() > 15 and data.picture == none, figures(data, size)) }
  }
}

// The summary is one page, however long its words are.
#layout(size => {
  let page(width) = block(width: width, {
    text(10pt, accent, weight: "bold", report.title)
    block(above: 8pt, below: 8pt, text(if report.name.len() > 60 { 11pt } else { 19pt }, weight: "bold", report.name))
    block(below: 12pt, text(9.5pt, faint, report.subtitle))
    report.sections.first().blocks.map(lay-out.with(size: 8pt)).join()
  })
  let shrink = calc.min(1, size.height / measure(page(size.width)).height)
  if shrink == 1 { page(size.width) } else { scale(shrink * 100%, reflow: true, page(size.width / shrink)) }
})
#pagebreak(weak: true)

#for section in report.sections.slice(1) {
  heading(level: 1, section.title)
  section.blocks.map(lay-out).join()
}
