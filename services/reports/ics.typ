// Draws ICS forms given as JSON. Every value is placed as a string, so nobody's words are ever read as markup.
#let form = json("document.json")
#let (thin, thick) = (0.5pt, 1.3pt)
#let (side, pad-by) = (0.5in, 4pt)

#set document(title: form.title + ": " + form.subject, author: form.agency)
// FEMA's forms are set in Arial. The last of these comes with Typst.
#set text(font: ("Arial", "Liberation Sans", "DejaVu Sans", "Libertinus Serif"), stretch: 87.5%)
#set text(size: 9pt, lang: "en", region: "us", ligatures: false, hyphenate: false)
#set par(leading: 0.45em, spacing: 0.6em)
#set block(spacing: 0pt)

// A word too long for its place may break anywhere, so that it cannot run over a rule.
#let wrapped(words, letters) = {
  let long = regex("\S{" + str(letters) + ",}")
  if words.len() < letters or not words.contains(long) { return words }
  show long: word => box(word.text.clusters().map(box).join())
  words
}
#let letters-in(width, size) = calc.max(4, calc.floor(width / (0.56 * size)))
#let shares(widths, whole) = widths.map(width => whole * width / widths.sum())
#let tick(ticked) = box(width: 8pt, height: 8pt, stroke: thin, baseline: 1pt, if ticked {
  place(line(start: (1pt, 1pt), end: (7pt, 7pt)))
  place(line(start: (1pt, 7pt), end: (7pt, 1pt)))
})
#let labeled(item) = {
  strong(item.label)
  if item.hint != "" { " (" + item.hint + ")" }
}

#let draw-ticks(item) = {
  let boxes = item.ticks.map(((name, ticked)) => box[#tick(ticked) #name])
  if item.ticks_down == 1 { return boxes.join(h(9pt) + " ") }
  let columns = boxes.chunks(item.ticks_down).map(column => stack(spacing: 4pt, ..column))
  pad(left: 6pt, grid(columns: columns.len(), column-gutter: 36pt, ..columns))
}

#let draw-block(item, width) = {
  let letters = letters-in(width - 2 * pad-by, 9pt)
  stack(
    spacing: 5pt,
    labeled(item),
    ..if item.ticks != () { (draw-ticks(item),) },
    ..if item.fields != () {
      (grid(
        columns: if item.paired { (1fr, 1fr) } else { 1 },
        row-gutter: 5pt,
        ..item.fields.map(((name, value)) => wrapped(name + ": " + value, letters)),
      ),)
    },
    ..if item.text != "" { (wrapped(item.text, letters),) },
  )
}

#let draw-band(band, width) = block(breakable: band.blocks.any(item => item.text.len() > 600), grid(
  columns: shares(band.widths, width),
  stroke: thick,
  inset: (x: pad-by, top: pad-by, bottom: 6pt),
  ..band.blocks.map(item => grid.cell(
    colspan: item.across,
    rowspan: item.down,
    draw-block(item, calc.min(..shares(band.widths, width)) * item.across),
  )),
))

#let draw-prose(item, width) = {
  block(width: 100%, inset: pad-by, stroke: (top: thick), sticky: true, labeled(item))
  block(width: 100%, inset: (x: pad-by, y: 3pt), text(size: 9.5pt, wrapped(item.text, letters-in(width, 11pt))))
  v(item.room * 1fr)
}

#let draw-cell(cell, letters) = {
  if type(cell) == str { return table.cell(breakable: cell.len() > 300, wrapped(cell, letters)) }
  let spanning = table.cell.with(colspan: cell.across, rowspan: cell.down, breakable: cell.text.len() > 300)
  let words = wrapped(cell.text, letters * cell.across)
  if cell.style == "heading" { spanning(stroke: (top: thick), text(size: 1.05em, strong(words))) }
  else if cell.style == "shaded" { spanning(fill: luma(205), align: center, strong(words)) }
  else if cell.style == "label" { spanning(align: right, words) }
  else if cell.style == "title" { spanning(align: center + bottom, cell.text) }
  else if cell.style == "numbered" { spanning(align: center + top, inset: (x: 1pt, y: 4pt), text(size: 6.2pt, strong(cell.text))) }
  else if cell.style == "turned" { spanning(align: center + bottom, rotate(-90deg, reflow: true, box(width: 4.6em, align(left, cell.text)))) }
  else if cell.style == "plain" { spanning(words) }
  else { spanning(align: center, inset: (x: 0pt, y: 3pt), tick(cell.style == "ticked")) }
}

#let draw-ruled(item, width) = {
  let (columns, size) = (shares(item.widths, width), item.text_size * 1pt)
  let letters = columns.map(column => letters-in(column - 5pt, size))
  let draw-row(row) = {
    let at = 0
    for cell in row {
      (draw-cell(cell, letters.at(at)),)
      at += if type(cell) == str { 1 } else { cell.across }
    }
  }
  set text(size: size)
  table(
    columns: columns,
    stroke: thin,
    inset: (x: 2.5pt, y: size * 0.58),
    ..if item.header != () { (table.header(..item.header.map(cell => draw-cell(cell, 80))),) },
    ..item.rows.map(draw-row).flatten(),
  )
  block(height: item.room * 1fr, layout(room => {
    let count = calc.max(1, calc.floor(room.height / (item.row_height * 1pt)))
    grid(columns: columns, rows: (room.height / count,) * count, stroke: thin, ..([],) * (count * columns.len()))
  }))
}

// A box cannot grow, so its words are set as large as will fit.
#let draw-chart-box(item) = context {
  let (width, height) = (item.width * 1pt, item.height * 1pt)
  let words(size) = block(width: width - 4pt, {
    set text(size: size)
    set par(leading: 0.3em)
    set align(center)
    strong(wrapped(item.title, letters-in(width - 4pt, size * 1.15)))
    if item.text != "" { linebreak() + wrapped(item.text, letters-in(width - 4pt, size)) }
  })
  let size = (7.5pt, 6.5pt, 5.5pt, 4.5pt).find(size => measure(words(size)).height <= height - 4pt)
  let inside = words(if size == none { 3.5pt } else { size })
  block(width: width, height: height, stroke: 0.8pt, fill: white, inset: (x: 2pt, top: 2.5pt), clip: true, inside)
}

#let draw-drawing(item) = {
  block(inset: pad-by, strong(item.label))
  block(width: 100%, inset: (x: 6pt), {
    for points in item.lines {
      let (first, ..rest) = points.map(((x, y)) => (x * 1pt, y * 1pt))
      place(curve(stroke: 0.7pt, curve.move(first), ..rest.map(point => curve.line(point))))
    }
    for each in item.boxes { place(dx: each.x * 1pt, dy: each.y * 1pt, draw-chart-box(each)) }
  })
}

#let to-sign(label, ..fields) = grid(
  columns: (auto, ..fields.pos().map(_ => (auto, 1fr)).flatten()),
  column-gutter: 4pt,
  align: bottom,
  if label != "" { strong(label + ":") },
  ..fields.pos().map(((name, value)) => (
    name + ":",
    block(width: 100%, stroke: (bottom: thin), outset: (bottom: 1.5pt), text(size: 8pt, wrapped(value, 18))),
  )).flatten(),
)

#let foot(sheet) = {
  let number = counter(page).display()
  let plan-page = "IAP Page " + if form.is_action_plan { number } else { "_____" }
  let whole = grid.cell.with(colspan: 3)
  grid(
    columns: (1fr, 1fr, 3fr),
    stroke: thick,
    inset: (x: pad-by, top: 6.5pt, bottom: 4.5pt),
    whole(to-sign(sheet.prepared_by, ("Name", ""), ("Position/Title", ""), ("Signature", ""))),
    ..if sheet.approved_by != none {
      (whole(to-sign(sheet.approved_by.first(), ("Name", sheet.approved_by.last()), ("Signature", ""))),)
    },
    ..if sheet.in_action_plan { (strong(sheet.code), strong(plan-page)) } else {
      (grid.cell(colspan: 2, strong(sheet.code + ", Page " + number)),)
    },
    to-sign("", ("Date/Time", "")),
  )
}

#let small-print = context {
  set text(size: 7pt)
  let count = [Page #counter(page).display() of #counter(page).final().first()]
  pad(top: 4pt, grid(columns: (1fr, auto), column-gutter: 1em, form.agency + ". " + form.footer, count))
}

#for sheet in form.sheets {
  let width = if sheet.landscape { 11in } else { 8.5in } - 2 * side
  let head = block(width: width, {
    set align(top)
    place(right, dy: -3pt, form.marks.map(mark => box(stroke: thick, inset: 3pt, strong(mark))).join(h(4pt)))
    block(width: 100%, height: 16pt, align(center, text(size: 13pt, strong(upper(sheet.title)))))
    draw-band(sheet.head, width)
  })
  // The margins are made to fit the blocks that head and end every page, however long the names in them.
  context {
    let above = measure(head).height + 0.4in
    let below = measure(block(width: width, foot(sheet))).height + 0.5in
    page(
      paper: "us-letter",
      flipped: sheet.landscape,
      margin: (x: side, top: above, bottom: below),
      header: head,
      header-ascent: 0pt,
      footer: context { foot(sheet); small-print },
      footer-descent: 0pt,
      foreground: place(top + left, dx: side, dy: above, rect(width: width, height: 100% - above - below, stroke: thick)),
      for item in sheet.parts {
        if item.kind == "band" { draw-band(item, width) }
        else if item.kind == "prose" { draw-prose(item, width) }
        else if item.kind == "ruled" { draw-ruled(item, width) }
        else { draw-drawing(item) }
      },
    )
  }
}
