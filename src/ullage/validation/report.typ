// The report of `ullage validate`. All that varies comes in as JSON, and stays text.

#let data = json(bytes(sys.inputs.data))
#let (accent, muted, shade) = (rgb("#17405c"), rgb("#55606a"), rgb("#eef2f5"))
#let tones = ("pass": rgb("#1e6b3c"), "fail": rgb("#b3261e"))
#let hairline = 0.4pt + rgb("#c5cdd4")
#let verdict(word) = text(fill: tones.at(word), weight: "semibold", if word == "pass" { word } else { upper(word) })
#let failed(cases) = cases.filter(case => case.verdict != "pass")
#let (year, month, day) = data.date.slice(0, 10).split("-").map(int)
#let moment = data.date.slice(0, 10) + " " + data.date.slice(11, 16) + " UTC" + data.date.slice(19)

#set document(title: "Software validation report", date: datetime(year: year, month: month, day: day))
#set text(font: data.fonts, size: 9.5pt, lang: "en")
#set page(paper: "a4", margin: (x: 17mm, top: 17mm, bottom: 19mm), footer: context text(size: 8pt, fill: muted)[
  ullage #data.software.version · #data.software.checksum.slice(0, 16) · #moment · #verdict(data.verdict)
  #h(1fr) Page #counter(page).display("1 of 1", both: true)
])
#show heading: set text(fill: accent, size: 11.5pt)
#set table(inset: (x: 0.45em, y: 0.33em), stroke: (x, y) => (bottom: hairline))
#let headings(..labels) = table.header(
  ..labels.pos().map(label => table.cell(fill: shade, text(weight: "semibold", fill: accent, label))),
)

#text(size: 19pt, weight: "bold", fill: accent)[Software validation report]

#block(width: 100%, inset: 8pt, stroke: 1pt + tones.at(data.verdict), {
  text(size: 11.5pt, weight: "semibold", fill: tones.at(data.verdict), data.finding)
})

#table(
  columns: (auto, 1fr),
  [Software], [ullage #data.software.version],
  [Source, SHA-256], text(font: "DejaVu Sans Mono", size: 8pt, data.software.checksum),
  [Run on], moment,
  [Python], data.software.python,
  [Platform], data.software.platform,
  [Libraries], data.libraries.pairs().map(pair => box(pair.join(" "))).join(", "),
)

= Summary
#table(
  columns: (1fr, auto, auto, auto, auto),
  align: (left, right, right, right, left),
  headings[Section][Cases][Second hand][Figures][Result],
  ..for section in data.sections {
    let bad = failed(section.cases).map(case => str(case.number))
    (
      section.title,
      str(section.cases.len()),
      str(section.cases.filter(case => case.second_hand).len()),
      str(section.cases.map(case => case.figures.len()).sum(default: 0)),
      if bad != () [#verdict("fail"): case #bad.join(", ")] else if section.cases != () { verdict("pass") } else [not run],
    )
  },
)

= Not covered
#list(..data.not_covered)

#block(breakable: false)[
  = Review
  The laboratory decides whether this evidence is enough for its use. Without signatures this page records a run only.

  #table(
    columns: (auto, 2fr, 1fr, 2fr),
    rows: (auto, 10mm, 10mm, 10mm),
    align: horizon,
    stroke: hairline,
    headings[][Name][Date][Signature],
    [Run by], [], [], [],
    [Approved by], [], [], [],
    [Computer, intended use], table.cell(colspan: 3)[],
  )
]

#pagebreak()
= How to read the cases
A figure passes if it lies within the tolerance of the expected one. No expected figure comes from this software.

#for (name, meaning) in data.bases [/ #name: #meaning.
]
/ second hand: Taken from a public program, a vendor's page or a handbook, and not checked against the standard itself.
/ the handbook: A Thai weights-and-measures handbook on liquid volume.

#for section in data.sections.filter(section => section.cases != ()) {
  heading(section.title)
  for case in section.cases {
    block(sticky: true, above: 1.3em, below: 0.6em, {
      [#text(weight: "semibold")[#case.number. #case.title] #h(1fr) #verdict(case.verdict) \ ]
      set text(size: 8pt, fill: muted)
      [#text(weight: "semibold", case.basis + if case.second_hand { ", second hand" }): #case.source]
      if case.misprint != "" [\ #text(weight: "semibold")[misprint corrected]: #case.misprint]
    })
    set text(size: 7.5pt)
    let named = case.figures.any(figure => figure.inputs != "")
    table(
      columns: (1fr, 27mm, 30mm, 16mm, 11mm, 10mm),
      align: (left, right, right, right, left, left),
      headings(if named [Inputs: figure] else [Figure])[Expected][Obtained][Tolerance][Unit][Result],
      ..for (index, figure) in case.figures.enumerate() {
        let again = index > 0 and case.figures.at(index - 1).inputs == figure.inputs
        let lead = if figure.inputs == "" { "" } else if again { "the same: " } else { figure.inputs + ": " }
        let what = text(fill: muted, lead) + figure.name
        let compared = if figure.name == "refusal" {
          (table.cell(colspan: 4, align: left)[Expected a refusal that says “#figure.expected”. Obtained: #figure.obtained],)
        } else {
          (figure.expected, figure.obtained, if figure.tolerance == "" [exact] else { "± " + figure.tolerance }, figure.unit)
        }
        (what, ..compared, verdict(figure.verdict))
      },
    )
  }
}
