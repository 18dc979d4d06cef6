// Drawings at their true size, one to a page.

#import "drawn.typ": drawn

#let data = json(bytes(sys.inputs.data))
#set document(title: data.pages.first().title, keywords: data.keyword, date: datetime(..data.made))
#set text(ligatures: false, kerning: false, number-width: "tabular")
#show regex("\\p{Han}+"): set text(lang: "zh")

#for (index, sheet) in data.pages.enumerate() {
  let size = (width: sheet.width * 1mm, height: sheet.height * 1mm)
  page(..size, margin: 0pt, place(drawn(sheet, index, 1mm, data.fonts)))
}
