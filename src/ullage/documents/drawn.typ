// A drawing, with each of its millimetres as long as `unit`. Its lines and shapes come as SVG. Its text is set here,
// because text in an SVG is spoilt where one line needs several fonts.

#let drawn(sheet, index, unit, fonts) = block(width: sheet.width * unit, height: sheet.height * unit, breakable: false, {
  place(image("drawing-" + str(index) + ".svg", width: 100%, height: 100%, alt: sheet.title))
  for label in sheet.labels {
    let body = text(
      font: if label.fixed_pitch { ("DejaVu Sans Mono", ..fonts) } else { fonts },
      size: label.size * unit,
      weight: if label.bold { "bold" } else { "regular" },
      top-edge: "baseline",
      bottom-edge: "baseline",
      overhang: false,
      label.text,
    )
    let room = 2000mm // so wide that no line can wrap
    let (back, side) = (start: (0, left), middle: (0.5, center), end: (1, right)).at(label.anchor)
    place(dx: label.x * unit - back * room, dy: label.y * unit, block(width: room, align(side, body)))
  }
})
