// A sheet as plain data that is never changed in place, and the edits on it. Nothing here reads a number.
//
// source   null, or the file as it came: {name, blob, rows, hints}
// rows     one for each line of the file. A cell is text, or {point, comma, shown}: its spelling under each mark
// hints    what the user has said: sheet, encoding, decimal, columns, units
// view     how the server last read it

const SEPARATORS = ",;|~\t";

export const letter = (column) =>
  (column >= 26 ? letter(Math.floor(column / 26) - 1) : "") + String.fromCharCode(65 + (column % 26));
export const heading = (name, unit) => (unit ? `${name} (${unit})` : name);
export const isBlank = (row) => !row?.some(Boolean);

export function blank(fields) {
  const columns = fields.filter((field) => field.in_template).map((field) => {
    const text = heading(field.name, field.unit);
    return { heading: text, reference: text, field: field.name, unit: field.unit, stated: true };
  });
  const view = { columns, heading_lines: [1], data_lines: [], sheets: [], notes: [], faults: [], marks: {} };
  const rows = [columns.length ? columns.map((column) => column.heading) : ["", ""]];
  return { source: null, rows, separator: "\t", hints: {}, edited: false, view };
}

export function loaded(name, blob, hints, { rows = [], ...view }) {
  const separator = view.separator && SEPARATORS.includes(view.separator) ? view.separator : "\t";
  return { source: { name, blob }, rows, separator, hints, edited: false, view };
}

const mark = (sheet) => sheet.hints.decimal ?? sheet.view.marks?.decimal;
const spelt = (sheet, cell = "") => (typeof cell === "string" ? cell : mark(sheet) === "," ? cell.comma : cell.point);
export const shown = (sheet, cell) => cell?.shown ?? spelt(sheet, cell);
export const width = (sheet) => sheet.rows.reduce((most, row) => Math.max(most, row.length), 1);
export const headingRow = (sheet) => (sheet.view.heading_lines?.at(-1) ?? 0) - 1;
export const hasData = (sheet) => sheet.rows.some((row, index) => index > headingRow(sheet) && !isBlank(row));

// Why the cells cannot be edited yet, if so.
export function lock({ view, edited }) {
  if (view.refused) return "This file cannot be shown. It is sent as it is.";
  if (view.partial && !edited) {
    const shownRows = view.data_lines.length.toLocaleString("en");
    return `This file is too large to edit here. ${shownRows} rows are shown, and the whole file is sent untouched.`;
  }
  if (edited) return null;
  if (view.sheet_settled === false) return "Choose the worksheet that holds the readings.";
  return view.marks?.doubt ? `To edit the cells, first choose the decimal mark: “${view.marks.doubt}” can be read in two ways.` : null;
}

// The sheet as text. It keeps the file's separator and lines, which bear on how it is read.
export function written(sheet) {
  const quote = (cell) => {
    // The space, which the reader drops, keeps a spreadsheet from taking the text for a formula.
    const text = spelt(sheet, cell).replace(/[\r\n\x85\u2028\u2029]+/g, " ").replace(/^(?=[=@]|[+-].*[(|!])/, " ");
    return /^ |"/.test(text) || text.includes(sheet.separator) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const line = (row) => (row.length < 2 && sheet.separator === "\t" ? [...row, ""] : row).map(quote);
  const lines = sheet.rows.map((row) => (isBlank(row) ? "" : line(row).join(sheet.separator)));
  if (!lines[0] && sheet.separator !== "\t") lines[0] = `sep=${sheet.separator}`;
  return `\ufeff${lines.join("\r\n").replace(/(\r\n)+$/, "")}\r\n`;
}

export function file(sheet, stem) {
  const given = ([, value]) => value && (typeof value === "string" || Object.keys(value).length);
  const hints = Object.fromEntries(Object.entries(sheet.hints).filter(given));
  if (!sheet.edited) {
    if (!hints.sheet && sheet.view.offered && sheet.view.sheets?.length > 1 && sheet.view.sheet_settled) {
      hints.sheet = sheet.view.sheet;
    }
    return sheet.source && { ...sheet.source, hints };
  }
  const base = sheet.source ? sheet.source.name.replace(/\.[^./\\]*$/, "") : stem;
  const name = `${base}${sheet.hints.sheet ? `-${sheet.hints.sheet.replace(/[^\p{L}\p{N}]+/gu, "-")}` : ""}`;
  delete hints.sheet;
  delete hints.encoding;
  const blob = new Blob([written(sheet)], { type: "text/csv" });
  return { name: `${name}.${sheet.separator === "\t" ? "tsv" : "csv"}`, blob, hints };
}

// From the first edit on, the decimal mark is named, so that no cell's meaning hangs on its neighbours.
export function pinned(sheet) {
  const { decimal, respelt } = sheet.view.marks ?? {};
  return decimal && !sheet.hints.decimal && !(respelt && sheet.edited) ? withHints(sheet, { decimal }) : sheet;
}

export const withHints = (sheet, hints) => ({ ...sheet, hints: { ...sheet.hints, ...hints } });
const withRows = (sheet, rows) => ({ ...sheet, rows, edited: true });
const without = (table = {}, name) => Object.fromEntries(Object.entries(table).filter(([key]) => key !== name));
const forget = (sheet, name) =>
  withHints(sheet, { columns: without(sheet.hints.columns, name), units: without(sheet.hints.units, name) });

// Each of `cells` is [row, column, text].
export function setCells(sheet, cells) {
  const rows = [...sheet.rows];
  const across = rows[headingRow(sheet)]?.length ?? 0;
  for (const [at, column, text] of cells) {
    while (rows.length <= at) rows.push([]);
    const row = [...rows[at]];
    while (row.length < Math.max(column + 1, across)) row.push("");
    row[column] = text;
    while (at !== headingRow(sheet) && across && row.length > across && !row.at(-1)) row.pop();
    rows[at] = row;
    if (sheet.view.heading_lines.includes(at + 1)) sheet = forget(sheet, sheet.view.columns[column]?.field);
  }
  return withRows(sheet, rows);
}

// Rows from `at` give way to `added` empty ones. A ditto mark keeps the figure that it stood for.
export function spliceRows(sheet, at, removed, added, dittos) {
  const rows = [...sheet.rows];
  const isDitto = (cell) => dittos.includes(shown(sheet, cell).toLowerCase());
  const next = (sheet.view.data_lines.find((line) => line > at + removed) ?? 0) - 1;
  if (removed && rows[next]) {
    const above = sheet.view.data_lines.filter((line) => line <= next).map((line) => rows[line - 1] ?? []);
    const meant = (column) => above.map((row) => row[column] ?? "").findLast((cell) => !isDitto(cell));
    rows[next] = rows[next].map((cell, column) => (isDitto(cell) ? (meant(column) ?? cell) : cell));
  }
  rows.splice(at, removed, ...Array.from({ length: added }, () => []));
  const moved = (lines) => lines.flatMap((line) => movedLine(line, at, removed, added) ?? []);
  const { heading_lines: headings, data_lines: data } = sheet.view;
  const view = { ...sheet.view, heading_lines: moved(headings), data_lines: moved(data), faults: [] };
  return { ...withRows(sheet, rows), view };
}

export const movedLine = (line, at, removed, added) =>
  line <= at ? line : line > at + removed ? line - removed + added : null;

export function spliceColumns(sheet, at, removed, added) {
  for (const [column, read] of sheet.view.columns.entries()) {
    const place = sheet.hints.columns?.[read.field];
    if (place && place !== read.heading) sheet = headed(sheet, column, heading(read.field, read.unit));
  }
  if (removed) sheet = forget(sheet, sheet.view.columns[at]?.field);
  const splice = (row, filler) => row.toSpliced(at, removed, ...Array(added).fill(filler));
  const rows = sheet.rows.map((row) => (row.length >= at && row.length ? splice(row, "") : row));
  const view = { ...sheet.view, columns: splice(sheet.view.columns, { heading: "" }), faults: [] };
  return { ...withRows(sheet, rows), view };
}

// The column under a heading of our own, which is then all that the file says of it.
function headed(sheet, column, text) {
  sheet = pinned(sheet);
  if (headingRow(sheet) < 0) {
    sheet = spliceRows(sheet, 0, 0, 1, []);
    sheet = { ...sheet, view: { ...sheet.view, heading_lines: [1] } };
  }
  const { heading_lines: lines, unit_line: units, columns } = sheet.view;
  // A heading over several lines may lean on a merged cell to its left, so each is first written out in full.
  const whole = columns.flatMap((read, at) =>
    lines.length > 1 ? lines.map((line) => [line - 1, at, line === lines.at(-1) ? read.heading : ""]) : [],
  );
  const cleared = units ? [[units - 1, column, ""]] : [];
  sheet = { ...setCells(sheet, whole), hints: sheet.hints };
  return setCells(sheet, [...cleared, [headingRow(sheet), column, text]]);
}

// An option says it where one can, so that the file stays as it came. Otherwise the heading is written anew.
export function takeAs(sheet, column, field) {
  const read = sheet.view.columns[column] ?? { heading: "" };
  if (!field) {
    const named = sheet.hints.columns?.[read.field];
    return named ? forget(sheet, read.field) : headed(sheet, column, `not used ${letter(column)}`);
  }
  if (!read.heading && (!sheet.source || !read.reference)) return headed(sheet, column, field.name);
  if (!sheet.source && !sheet.rows.some((row, at) => at > headingRow(sheet) && row[column])) {
    return headed(sheet, column, heading(field.name, field.unit));
  }
  sheet = forget(forget(sheet, read.field), field.name);
  return withHints(sheet, { columns: { ...sheet.hints.columns, [field.name]: read.reference } });
}

export function takeIn(sheet, column, unit) {
  const read = sheet.view.columns[column];
  if (read.stated || !sheet.source) return headed(sheet, column, heading(read.field, unit));
  return withHints(sheet, { units: { ...sheet.hints.units, [read.field]: unit } });
}

// The cells that pasted headings change, or the reason why not: they would head readings that were there before.
export function pastedHeadings(sheet, headings, left, start, count) {
  const [lines, cells] = [sheet.view.heading_lines, []];
  const squeezed = (text) => text.toLowerCase().replace(/[\s()[\]]/g, "");
  for (let at = 0; headings.length && at < Math.max(...headings.map((row) => row.length)); at++) {
    const column = left + at;
    const text = headings.map((row) => row[at] ?? "").join(" ").trim();
    const old = `${sheet.view.columns[column]?.heading ?? ""} ${shown(sheet, sheet.rows[sheet.view.unit_line - 1]?.[column])}`.trim();
    if (squeezed(text) === squeezed(old)) continue;
    const kept = sheet.view.data_lines.some((line) => (line <= start || line > start + count) && sheet.rows[line - 1][column]);
    if (kept || !lines.length) {
      return `Nothing was pasted: the heading “${text}” is not that of column ${letter(column)}, “${old}”. Paste the cells without their headings, or clear the sheet first.`;
    }
    for (const line of [...lines, sheet.view.unit_line].filter(Boolean)) cells.push([line - 1, column, line === lines.at(-1) ? text : ""]);
  }
  return cells;
}
