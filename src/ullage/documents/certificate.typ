// The certificate's layout. All text comes from certificate.py as JSON strings, which typst never reads as markup.

#import "drawn.typ": drawn

#let data = json(bytes(sys.inputs.data))
#let words = data.words
#let failed = data.finding.tone == "fail"

#let paper = (width: 210mm, height: 297mm)
#let margin = (x: 17mm, top: 20mm, bottom: 19mm)

#let accent = rgb("#17405c")
#let muted = rgb("#55606a")
#let shade = rgb("#eef2f5")
#let tones = ("pass": rgb("#1e6b3c"), "warning": rgb("#945700"), "fail": rgb("#b3261e"), "not-assessed": muted)
#let hairline = 0.4pt + rgb("#c5cdd4")
#let rule = 0.7pt + accent

#let blank(width: 100%) = box(width: width, height: 0.8em, stroke: (bottom: 0.5pt + muted), outset: (bottom: 2pt))
#let or-blank(entry) = if entry == none { blank() } else { entry }
#let small(body) = text(size: 8pt, fill: muted, body)
#let with-unit(label, unit) = if unit == "" { label } else { label + " (" + unit + ")" }

#set document(title: data.title + " " + data.subject, keywords: data.keywords, date: datetime(..data.made))
#set text(font: json(bytes(sys.inputs.fonts)), size: 9.5pt, lang: words.language, number-width: "tabular")
#set text(ligatures: false, kerning: false, top-edge: 0.75em, bottom-edge: -0.15em)
#set par(leading: 0.4em, spacing: 0.75em)
#set list(marker: text(fill: accent, "•"), spacing: 0.55em)
// A word too long for any cell, such as a file's path, may break anywhere.
#show regex("[!-~]{36,}"): word => word.text.clusters().map(box).join()
// The CJK font draws these characters in their Japanese forms unless it is told otherwise.
#show regex("\\p{Han}+"): set text(lang: "zh")
// Sarabun's underscore is too short to see in a job's key.
#show "_": set text(font: "Libertinus Serif")
#show heading.where(level: 1): set text(size: 11.5pt, fill: accent)
#show heading.where(level: 1): set block(above: 1.35em, below: 0.55em)
#show heading.where(level: 2): set text(size: 9.5pt)
#show heading.where(level: 2): set block(above: 1.2em, below: 0.5em)

#set page(
  ..paper,
  margin: margin,
  header: if failed {
    block(width: 100%, fill: tones.fail, inset: 5pt, align(center, text(fill: white, strong(words.failed_banner))))
  },
  footer: context {
    set text(size: 8pt, fill: muted)
    let count = words.page.replace("{page}", str(here().page())).replace("{pages}", str(counter(page).final().first()))
    let number = if data.number != none { words.number + " " + data.number }
    block(stroke: (top: hairline), inset: (top: 5pt), grid(
      columns: (1fr, auto, auto),
      column-gutter: 8mm,
      (data.running_title, number, data.date).filter(part => part != none).join("  ·  "), data.software, count,
    ))
  },
)

// Parts

#let ruled(columns, aligns, headings, ..cells) = table(
  columns: columns,
  align: (x, y) => aligns.at(x) + if y == 0 { bottom } else { top },
  inset: (x: 0.45em, y: 0.33em),
  stroke: (x, y) => (bottom: if y == 0 { rule } else { hairline }),
  fill: (x, y) => if y == 0 { shade },
  table.header(..headings.map(label => text(size: 0.9em, weight: "semibold", fill: accent, label))),
  ..cells,
)

// Labelled facts, two to a line, and a long one on a line of its own.
#let facts(items) = {
  let cells = ()
  let half-full = false
  for item in items {
    let wide = item.text != none and item.text.clusters().len() > 64
    if wide and half-full { cells += (none, none) }
    cells += (text(fill: muted, item.label), grid.cell(colspan: if wide { 3 } else { 1 }, or-blank(item.text)))
    half-full = not wide and not half-full
  }
  set text(size: 9pt)
  grid(columns: (31mm, 1fr, 29mm, 1fr), column-gutter: (2mm, 4mm, 2mm), row-gutter: 0.62em, ..cells)
}

#let is-prose(column) = column.words and column.cells.any(cell => cell.len() > 24)

// The width at which no figure, and no word of a heading, has to break.
#let narrowest(column) = {
  let pieces = column.label.split() + (column.unit,)
  pieces += if column.words { column.cells.map(cell => cell.split()).flatten() } else { column.cells }
  let width = measure(text(size: 8.5pt, pieces.sorted(key: str.len).last())).width + 10pt
  if is-prose(column) { calc.max(30mm, calc.min(width, 60mm)) } else { width }
}

#let report-across(sheet, widths, room) = {
  heading(sheet.title)
  if sheet.heading != () { block(sticky: true, facts(sheet.heading)) }
  let spare = calc.max(0pt, room - widths.sum())
  let weights = sheet.columns.map(column => if is-prose(column) { 8 } else { 1 })
  text(size: 8.5pt * calc.min(1, room / widths.sum()), ruled(
    widths.zip(weights).map(((width, weight)) => (width + spare * weight / weights.sum()) / 1pt * 1fr),
    sheet.columns.map(column => if column.words { left } else { right }),
    sheet.columns.map(column => [#column.label \ #text(weight: "regular", column.unit + sym.zws)]),
    ..range(sheet.columns.first().cells.len()).map(row => sheet.columns.map(c => c.cells.at(row))).flatten(),
  ))
  for note in sheet.notes { par(small(note)) }
}

// A wide sheet is set in smaller type, and a very wide one on a page turned sideways.
#let report(sheet) = context {
  let widths = sheet.columns.map(narrowest)
  if widths.sum() * 0.8 < paper.width - 2 * margin.x {
    report-across(sheet, widths, paper.width - 2 * margin.x)
  } else {
    page(flipped: true, report-across(sheet, widths, paper.height - 2 * margin.x))
  }
}

// Each line ends in a bar as long as its share, so that the table is its own chart.
#let budget(entry) = block(breakable: entry.rows.len() > 20, above: 1.2em, context {
  heading(level: 2, entry.title)
  set text(size: 8pt)
  let components = entry.rows.map(row => row.cells.at(5)) + (entry.combined,)
  let widest = calc.max(..components.map(figure => measure(text(size: 8pt, strong(figure))).width))
  let bar(share) = rect(width: share * 100%, height: 0.85em, fill: accent)
  ruled(
    (3fr, 2fr, auto, auto, auto, calc.max(17mm, widest + 1em.to-absolute()), 10mm, 22mm),
    (left, left, left, right, right, right, right, left),
    (
      words.origin, words.stated, words.evaluation, words.dof, words.sensitivity,
      with-unit(words.component, entry.unit), words.share, "",
    ),
    ..entry.rows.map(row => row.cells + (bar(row.bar),)).flatten(),
    table.cell(colspan: 5, strong(words.combined)), strong(entry.combined), none, none,
  )
  block(above: 0.6em, entry.summary)
})

// Tables in blocks

#let pitch = 0.60205 // the width of a character of DejaVu Sans Mono, in em
#let band = 5 // rows to a stripe
#let gutter = 3mm

#let block-heading(sheet, size) = {
  set text(size: size * 0.92, fill: accent)
  block(fill: shade, stroke: (bottom: rule), inset: (y: 3pt, right: pitch * size), grid(
    columns: sheet.widths.map(width => width * pitch * size),
    align: right + bottom,
    row-gutter: 0.3em,
    ..sheet.labels.map(label => text(weight: "semibold", label)),
    ..sheet.units,
  ))
}

#let block-of-lines(lines, width, size, step) = block(width: width, height: lines.len() * step, {
  for start in range(band, lines.len(), step: 2 * band) {
    place(dy: start * step, rect(width: 100%, height: calc.min(band, lines.len() - start) * step, fill: shade))
  }
  set text(font: "DejaVu Sans Mono", size: size, top-edge: 0.76 * step, bottom-edge: -0.24 * step, overhang: false)
  set par(leading: 0pt, linebreaks: "simple")
  place(block(width: 2 * width, lines.join("\n"))) // so wide that no row can wrap
})

#let framed(body) = block(stroke: 0.5pt + accent, inset: 0.6pt, body)

#let table-head(sheet, name, first) = block(width: 100%, inset: (bottom: 3mm), {
  let title = if name == "" { sheet.title } else { sheet.title + " · " + name }
  heading(bookmarked: first, text(size: 14pt, title))
  if sheet.heading != () { block(width: 100%, stroke: (top: rule), inset: (top: 6pt), facts(sheet.heading)) }
  for note in sheet.notes { block(above: 0.6em, text(size: 8.5pt, note)) }
})

#let in-blocks(sheet, groups) = context {
  let room = (width: paper.width - 2 * margin.x, height: paper.height - margin.top - margin.bottom - 1mm)
  let characters = sheet.widths.sum() + 1
  let size-for(count) = ((room.width + gutter) / count - gutter) / (characters * pitch)
  let across = calc.max(1, ..range(1, 7).filter(count => size-for(count) >= 7.2pt))
  let size = calc.min(9pt, size-for(across))
  let width = characters * pitch * size
  let headings = block-heading(sheet, size)

  for group in groups {
    let lines = group.text.split("\n")
    let taken = measure(table-head(sheet, group.name, false), width: room.width).height + measure(headings).height
    // As few pages as close lines allow, with the rows shared evenly between them and spaced to fill them.
    let most = calc.max(2, calc.floor((room.height - taken) / (1.2 * size) / band)) * band
    let pages = calc.ceil(lines.len() / most / across)
    let down = calc.max(2, calc.ceil(lines.len() / pages / across / band)) * band
    let step = size * calc.clamp((room.height - taken) / down / size, 1.2, 1.5)
    for (index, on-page) in lines.chunks(down * across).enumerate() {
      pagebreak(weak: true)
      stack(table-head(sheet, group.name, index == 0), grid(
        columns: (width + 1.2pt,) * across,
        column-gutter: (room.width - across * (width + 1.2pt)) / calc.max(1, across - 1),
        ..on-page.chunks(down).map(part => framed(stack(headings, block-of-lines(part, width, size, step)))),
      ))
    }
  }
}

// The document

#for (index, file) in data.attachments.enumerate() {
  pdf.attach(
    file.name,
    read("attachment-" + str(index), encoding: none),
    relationship: file.relationship,
    mime-type: file.type,
    description: file.name,
  )
}

#block(stroke: (bottom: 1.4pt + accent), inset: (bottom: 9pt), grid(
  columns: (1fr, 60mm),
  column-gutter: 6mm,
  align: bottom,
  stack(
    spacing: 7pt,
    ..if failed { (text(size: 9pt, weight: "bold", fill: tones.fail, upper(words.failed_certificate)),) },
    text(size: 19pt, weight: "bold", fill: accent, data.title),
    text(size: 13pt, data.subject),
  ),
  grid(
    columns: (auto, 1fr),
    column-gutter: 3mm,
    row-gutter: 0.65em,
    align: top,
    ..if data.certifies { (text(fill: muted, words.number), strong(or-blank(data.number))) },
    ..if data.certifies or data.date != none { (text(fill: muted, words.date), or-blank(data.date)) },
    ..if data.standard != "" { (text(fill: muted, words.standard), data.standard) },
  ),
))

#let tone = tones.at(data.finding.tone)
#block(width: 100%, above: 11pt, fill: tone.lighten(92%), stroke: (left: 3pt + tone), inset: (x: 10pt, y: 8pt), {
  text(size: 12.5pt, weight: "bold", fill: tone, data.finding.headline)
  block(above: 0.6em, data.finding.detail)
})

#if data.values != () {
  heading(words.results)
  let uncertain = data.values.any(value => value.spread != "")
  let any(key) = data.values.any(value => value.at(key) != "")
  let shown = (true, true, uncertain, true, uncertain, any("dof"))
  let kept(row) = row.zip(shown).filter(pair => pair.last()).map(pair => pair.first())
  let name(value) = {
    value.label
    if value.interval != "" { h(0.8em) + box(small(value.interval)) }
    if value.caveat != "" { h(0.8em) + box(text(size: 8pt, weight: "semibold", fill: tones.warning, value.caveat)) }
  }
  ruled(
    kept((1fr, auto, auto, 18mm, 12mm, auto)),
    kept((left, right, right, left, right, right)),
    kept((words.quantity, words.value, words.expanded, words.unit, words.coverage, words.effective_dof)),
    ..data.values.map(v => kept((name(v), strong(v.value), v.spread, v.unit, v.k, v.dof))).flatten(),
  )
  if uncertain {
    par(small({
      words.coverage_note
      if any("dof") { " " + words.dof_note }
      if any("caveat") { " " + words.caveat_note }
    }))
  }
}

#if data.statements != () { block(above: 1em, list(..data.statements)) }

#for section in data.particulars.filter(section => section.items != ()) {
  heading(section.title)
  // A short section, such as a compartment's, stays on one page.
  let short = section.items.len() <= 10 and section.items.all(item => item.text == none or item.text.len() < 200)
  block(breakable: not short, above: 0pt, facts(section.items))
}

#for (index, sheet) in data.drawings.enumerate() {
  let room = (width: paper.width - 2 * margin.x, height: paper.height - margin.top - margin.bottom - 15mm)
  let scale = calc.min(1mm, room.width / sheet.width, room.height / sheet.height)
  heading(sheet.title)
  drawn(sheet, index, scale, json(bytes(sys.inputs.fonts)))
}

#let signatures = block(above: 1.6em, breakable: false, grid(
  columns: (1fr,) * calc.clamp(data.signatories.len(), 2, 3),
  gutter: 5mm,
  ..data.signatories.map(person => block(width: 100%, stroke: hairline, inset: 7pt, {
    text(weight: "semibold", fill: accent, person.label)
    grid(
      columns: (auto, 1fr),
      column-gutter: 2mm,
      row-gutter: (7mm, 3mm),
      small(words.name), or-blank(person.text),
      small(words.signature), blank(),
      small(words.date), blank(),
    )
  })),
))
#if data.certifies { signatures }

#if data.checks != () {
  heading(words.checks)
  set text(size: 8.5pt)
  let rows(check) = {
    let verdict = text(weight: "bold", fill: tones.at(check.verdict), check.word)
    let measured = table.cell(breakable: check.measured.len() > 300, check.measured.replace("; ", ";\n"))
    let cells = (check.title, check.clause, check.limit, measured, verdict)
    if check.message == "" { return cells }
    let message = table.cell(colspan: 5, inset: (top: 0pt, left: 1.4em), stroke: (top: 0pt), small(check.message))
    cells + (message,)
  }
  ruled(
    (8fr, 2.7fr, 3fr, 3.2fr, auto),
    (left,) * 5,
    (words.check, words.clause, words.limit, words.measured, words.verdict),
    ..data.checks.map(rows).flatten(),
  )
}

#if data.checklist != () {
  heading(words.checklist)
  set text(size: 8.5pt)
  let answer(item) = if item.answer == none { box(width: 7.5pt, height: 7.5pt, stroke: 0.6pt) } else {
    text(weight: "bold", fill: if item.answer { tones.pass } else { tones.fail }, item.word)
  }
  ruled(
    (1fr, auto, auto),
    (left, left, center),
    (words.requirement, words.clause, words.answer),
    ..data.checklist.map(item => (item.text, item.clause, answer(item))).flatten(),
  )
}

#for (index, title) in data.plots.enumerate() {
  heading(title)
  image("plot-" + str(index) + ".svg", width: 100%, alt: title)
}

#for sheet in data.reports { report(sheet) }

#if data.budgets != () or data.unstated != () {
  heading(words.budget)
  for entry in data.budgets { budget(entry) }
  if data.more_budgets != "" { par(data.more_budgets) }
  if data.budgets != () { par(small(words.budget_note)) }
  if data.unstated != () {
    heading(level: 2, words.unstated)
    text(size: 8.5pt, list(..data.unstated))
  }
}

#if data.methods != () {
  heading(words.methods)
  set text(size: 8.5pt)
  table(
    columns: (2fr, 6fr, 2.4fr),
    inset: (x: 0.45em, y: 0.36em),
    stroke: (y: hairline, x: none),
    ..data.methods.map(method => (text(weight: "semibold", method.name), method.text, small(method.source))).flatten(),
  )
}

#if data.notes != () {
  heading(words.notes)
  text(size: 8.5pt, list(..data.notes))
}

#block(above: 1.2em, small(words.attached + ": " + data.attachments.map(file => file.name).join(", ")))

#for sheet in data.tables {
  let groups = sheet.remove("groups")
  in-blocks(sheet, groups)
}
