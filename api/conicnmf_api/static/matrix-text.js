// A stored matrix or polytope as text that the server reads back whole, with no reading option.

/** JavaScript would write a huge float in full, like an exact integer. */
const written = (entry) =>
  typeof entry === "number" && Math.abs(entry) >= 2 ** 53 ? entry.toExponential() : String(entry);

function jsonRows(rows) {
  const cell = (entry) => (typeof entry === "string" ? `"${entry}"` : written(entry));
  return `[${rows.map((row) => `\n  [${row.map(cell).join(", ")}]`)}]`;
}

const jsonObject = (pairs) => `{${pairs.map(([name, text]) => `"${name}": ${text}`).join(",\n")}}`;

/** A file name and the text. */
export function asText({ matrix, row_labels, column_labels, precision, polytope }) {
  if (polytope) {
    const parts = Object.entries(polytope).map(([name, rows]) => [name, jsonRows(rows)]);
    return ["polytope.json", jsonObject([["polytope", jsonObject(parts)]])];
  }
  const cells = matrix.map((row) => row.map((entry) => written(entry ?? "NA")));
  const known = Object.entries({ row_labels, column_labels, precision }).filter(([, value]) => value);
  if (known.length || cells.flat().some((cell) => cell.startsWith("~"))) {
    const rest = known.map(([name, value]) => [name, JSON.stringify(value)]);
    return ["matrix.json", jsonObject([["matrix", jsonRows(matrix)], ...rest])];
  }
  const width = cells.flat().reduce((most, cell) => Math.max(most, cell.length), 0);
  const lines = cells.map((row) => row.map((cell) => cell.padStart(width)).join("  "));
  return ["matrix.txt", lines.join("\n")];
}
