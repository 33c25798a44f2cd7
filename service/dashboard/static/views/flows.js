// A ledger as the tree that its Sankey diagram draws, in heat or in money.

import { periodValue } from "../core/board.js";
import { count, number, quantity, sum } from "../core/format.js";
import { t } from "../language.js";
import { isFault, isGuess } from "../parts/figure.js";
import { largestFirst, lineName } from "../parts/lines.js";

const MOST_USES = 5;
const CLOSES_WITHIN = 0.02;

// Losses of one name are one leaf, so that 300 traps fit. The table below the diagram has each line.
function gathered(plant, lines) {
  const groups = new Map();
  for (const line of lines) groups.set(line.name, [...(groups.get(line.name) ?? []), line]);
  const where = (group) => (group.length > 1 ? `×${count(group.length)}` : group[0].asset);
  const label = (group) => lineName(group[0]) + (group[0].asset === plant.ledger ? "" : ` (${where(group)})`);
  return [...groups.values()].map((group) => [label(group), group]);
}

function uses(lines) {
  const shown = lines.length > MOST_USES + 1 ? MOST_USES : lines.length;
  const rest = lines.slice(shown);
  return [
    ...lines.slice(0, shown).map((line) => [line.asset, [line]]),
    ...(rest.length ? [[t("ledger.otherUses", { count: count(rest.length) }), rest]] : []),
  ];
}

// Returns the source, the branches, and sentences on what the picture cannot show.
export function flowsOf(plant, ledger, key) {
  const [unit, isPeriod] = [ledger.units[key], "heat_balance" in ledger];
  const fuel = ledger.values[key === "heat" ? "fuel_heat" : "fuel_cost"]?.[isPeriod ? "total" : "value"] ?? null;
  const rest = isPeriod ? ledger.heat_balance.unaccounted : ledger.values.unaccounted_heat.value;
  const unaccounted = key === "heat" ? rest : null;
  const statusOf = (name) => (isPeriod ? periodValue(ledger.values[name]) : ledger.values[name]);
  const counted = (lines) =>
    largestFirst(
      lines.filter((line) => line[key]),
      key,
    );
  const isBoilers = ({ asset }) => plant.assets.get(asset)?.kind === "boiler";
  const losses = counted(ledger.losses);
  const leavesOf = (groups) =>
    groups.map(([label, lines]) => ({ label, lines, size: sum(lines.map((line) => line[key])) }));
  const bySize = (leaves) => largestFirst(leaves, "size");
  const branches = [
    ["useful", t("ledger.useful"), leavesOf(uses(counted(ledger.useful)))],
    ["loss", t("ledger.boilerLosses"), bySize(leavesOf(gathered(plant, losses.filter(isBoilers))))],
    [
      "loss",
      t("ledger.otherLosses"),
      bySize(
        leavesOf(
          gathered(
            plant,
            losses.filter((line) => !isBoilers(line)),
          ),
        ),
      ),
    ],
    [
      "unaccounted",
      null,
      unaccounted
        ? [{ label: t("ledger.unaccounted"), size: unaccounted, lines: [statusOf("unaccounted_heat")], isRest: true }]
        : [],
    ],
  ];
  const all = branches.flatMap(([, , leaves]) => leaves);
  const net = sum(all.map(({ size }) => size));
  const isFuel = key === "heat" && fuel > 0 && Math.abs(net - fuel) <= CLOSES_WITHIN * fuel;
  const whole = isFuel ? fuel : net;
  const amount = (size, lines) =>
    `${lines.some(isFault) ? "⚠ " : lines.some(isGuess) ? "≈ " : ""}${quantity(size, unit)}`;
  const branch = ([className, label, leaves]) => ({
    className,
    label,
    amount: amount(
      sum(leaves.map(({ size }) => size)),
      leaves.flatMap(({ lines }) => lines),
    ),
    leaves: leaves
      .filter(({ size }) => size > 0)
      .map((leaf) => ({
        ...leaf,
        amount: amount(leaf.size, leaf.lines),
        share: whole > 0 ? `${number((100 * leaf.size) / whole, "%")} %` : "",
      })),
  });
  const fuelLabel = t(key === "heat" ? "ledger.fuel" : "ledger.fuelBill");
  const negative = ({ label, size, isRest }) =>
    t(isRest ? "ledger.excess" : "ledger.negative", { label, amount: quantity(-size, unit) });
  return {
    source: {
      label: isFuel ? fuelLabel : t("ledger.sum"),
      amount: amount(whole, isFuel ? [statusOf("fuel_heat")] : all.flatMap(({ lines }) => lines)),
      more: isFuel ? [] : [`${fuelLabel}: `, quantity(fuel, unit)],
    },
    branches: branches.map(branch).filter(({ leaves }) => leaves.length),
    remarks: [...all.filter(({ size }) => size < 0).map(negative), ...(key === "cost" ? [t("ledger.pricing")] : [])],
  };
}
