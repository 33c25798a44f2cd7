// A Sankey diagram of a tree: one source, its branches, and their leaves.
//
// The chart library's own reorders and animates its nodes at each update, and lets the labels of thin ones overlap.
// Here every leaf has a line of its own, and stays in its place.

import { fill, rem, svg } from "../core/dom.js";

const total = (nodes, size) => nodes.reduce((sum, node) => sum + size(node), 0);

function ribbon(x0, y0, x1, y1, width, className) {
  const [middle, thick] = [(x0 + x1) / 2, Math.max(width, 1)];
  const down = `M${x0} ${y0}C${middle} ${y0} ${middle} ${y1} ${x1} ${y1}`;
  const back = `v${thick}C${middle} ${y1 + thick} ${middle} ${y0 + thick} ${x0} ${y0 + thick}z`;
  return svg("path", { d: down + back, class: `ribbon ${className}` });
}

// The most pixels for a unit at which the leaves fit, each taking at least a line.
function scaleFor(leaves, height, line, gap) {
  const fits = (scale) => total(leaves, ({ size }) => Math.max(size * scale + gap, line)) <= height;
  let scale = height / total(leaves, ({ size }) => size);
  for (let tries = 0; tries < 100 && !fits(scale); tries++) scale *= 0.97;
  return scale;
}

const shortened = (text, most) => (text.length > most ? `${text.slice(0, Math.max(most - 1, 1))}…` : text);

// A label's width depends on its language and the reader's fonts, so it is known only once it is drawn.
function shrinkToFit(rooms) {
  const sizes = [...rooms].map(([label, room]) => [
    label,
    parseFloat(getComputedStyle(label).fontSize) * Math.min(room / label.getComputedTextLength(), 1),
  ]);
  for (const [label, size] of sizes) label.style.fontSize = `${size}px`;
}

// `source` is {label, amount, more}, and a branch {label, amount, className, leaves}. A leaf has a label, an amount, a
// share and a positive size. Amounts and shares are texts, and `more` is a list of lines.
export function drawSankey(element, source, branches) {
  const [em, width] = [rem(), element.clientWidth];
  const [line, gap, node, between] = [1.45 * em, 0.35 * em, 0.7 * em, 1.1 * em];
  const leaves = branches.flatMap((branch) => branch.leaves);
  const spare = between * (branches.length - 1);
  const height = Math.max(Math.min(innerHeight - 21 * em, 0.6 * width), (leaves.length + 7) * line + spare);
  const scale = scaleFor(leaves, height - spare, line, gap);
  const leafX = width - Math.min(31 * em, 0.56 * width);
  const branchX = Math.max(Math.min(0.5 * leafX, leafX - 12.5 * em), 0.3 * leafX);
  const room = Math.floor((width - leafX - 7 * em) / (0.53 * em)); // In letters, for a label and its amount.
  const [ribbons, nodes, labels] = [[], [], []];
  const rooms = new Map();
  const box = (x, y, size, className) =>
    nodes.push(svg("rect", { x, y, width: node, height: Math.max(size, 1), class: `node ${className}` }));
  const text = (x, y, className, ...content) => labels.push(svg("text", { x, y, class: className }, content));
  const textBetween = (bar, nextBar, y, className, content) => {
    text(bar + node + 0.5 * em, y, className, content);
    rooms.set(labels.at(-1), nextBar - bar - node - em);
  };

  const whole = total(leaves, ({ size }) => size) * scale;
  let [sourceY, leafY] = [(height - whole) / 2, 0];
  box(0, sourceY, whole, "source");
  textBetween(0, branchX, sourceY + 1.3 * em, "heading", source.label);
  textBetween(0, branchX, sourceY + 3 * em, "large value", source.amount);
  source.more.forEach((each, place) => textBetween(0, branchX, sourceY + (4.7 + 1.3 * place) * em, "faint", each));
  for (const branch of branches) {
    const size = total(branch.leaves, (leaf) => leaf.size) * scale;
    const slots = branch.leaves.map((leaf) => Math.max(leaf.size * scale + gap, line));
    const top = leafY + (total(slots, (slot) => slot) - size) / 2;
    ribbons.push(ribbon(node, sourceY, branchX, top, size, branch.className));
    box(branchX, top, size, branch.className);
    if (branch.label) {
      textBetween(branchX, leafX, top + size / 2 - 0.65 * em, "heading", branch.label);
      textBetween(branchX, leafX, top + size / 2 + 0.65 * em, "heading value", branch.amount);
    }
    let fromY = top;
    branch.leaves.forEach((leaf, place) => {
      const [thick, middle] = [leaf.size * scale, leafY + slots[place] / 2];
      ribbons.push(ribbon(branchX + node, fromY, leafX, middle - thick / 2, thick, branch.className));
      box(leafX, middle - thick / 2, thick, branch.className);
      const label = shortened(leaf.label, room - leaf.amount.length);
      text(leafX + node + 0.5 * em, middle, "", label, svg("title", null, leaf.label));
      text(width - 4.4 * em, middle, "end value", leaf.amount);
      text(width, middle, "end faint value", leaf.share);
      [fromY, leafY] = [fromY + thick, leafY + slots[place]];
    });
    [sourceY, leafY] = [sourceY + size, leafY + between];
  }
  fill(element, svg("svg", { width, height, class: "sankey" }, ribbons, nodes, labels));
  shrinkToFit(rooms);
}
