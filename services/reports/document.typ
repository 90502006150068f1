// Draws a document given as JSON. Every value is placed as a string, so nobody's words are ever read as markup.
#let doc = json("document.json")
#let navy = rgb("#16294a")
#let pale = rgb("#e6ebf3")
#let rule = 0.4pt + luma(150)
#let tones = (rgb("#1a56c0"), rgb("#9db8e8"))

#set document(title: doc.title + ": " + doc.subject, author: doc.agency)
#set text(font: "Libertinus Serif", size: 10.5pt, lang: "en", region: "us", ligatures: false, hyphenate: false)
#set par(spacing: 0.85em)
#set page(
  paper: "us-letter",
  flipped: doc.landscape,
  margin: (x: 0.7in, top: 0.9in, bottom: 0.8in),
  header: {
    set text(size: 9pt)
    grid(
      columns: (1fr, auto),
      column-gutter: 1em,
      align: horizon,
      doc.agency + " · " + doc.title + " · " + doc.subject,
      doc.marks.map(mark => box(stroke: 1.2pt, inset: 3.5pt, text(size: 11pt, weight: "bold", mark))).join(h(4pt)),
    )
  },
  footer: context {
    set text(size: 8.5pt)
    grid(columns: (1fr, auto), doc.footer, [Page #counter(page).display() of #counter(page).final().first()])
  },
)
#show heading: set text(size: 13pt, fill: navy)
#show heading: set block(above: 1.3em, below: 0.7em)
// A very long word may break anywhere, so that it cannot run out of its cell.
#show regex("\S{24,}"): word => word.text.clusters().map(box).join()

#let lines(words) = words.split("\n").map(line => [#line]).join(linebreak())

#let draw-table(item) = {
  set text(size: 9pt)
  table(
    columns: item.widths.map(width => width * 1fr),
    align: item.numeric.map(numeric => if numeric { right } else { left }),
    inset: (x: 3.5pt, y: 3.8pt),
    stroke: (x, y) => (bottom: rule),
    fill: (x, y) => if y == 0 { pale },
    table.header(..item.titles.map(title => strong(title))),
    ..item.rows.flatten().map(cell => table.cell(breakable: cell.len() > 600, cell)),
    ..if item.rows.len() == 0 { (table.cell(colspan: item.titles.len(), emph("None recorded.")),) },
    ..item.total.map(cell => strong(cell)),
  )
}

#let draw-boxes(item) = grid(
  columns: (1fr,) * item.across,
  stroke: rule,
  inset: 5pt,
  ..item.items.map(((label, value)) => {
    text(size: 8.5pt, weight: "bold", label)
    linebreak()
    if value == "" { v(0.7em) } else { lines(value) }
  }),
)

#let draw-bars(item) = block(breakable: item.rows.len() > 24, {
  let most = calc.max(1, ..item.rows.map(row => row.at(1)).flatten().filter(value => value != none))
  set text(size: 9pt)
  strong(item.title)
  for (index, name) in item.series.enumerate() [#h(1em) #box(width: 8pt, height: 7pt, fill: tones.at(index)) #name]
  grid(
    columns: (auto, 1fr),
    gutter: 6pt,
    align: horizon,
    ..item.rows.map(((label, values)) => (label, grid.cell(breakable: false, stack(spacing: 2pt, ..values.enumerate().map(((index, value)) => {
      if value != none [#box(width: 90% * calc.max(value, 0) / most + 1pt, height: 7pt, fill: tones.at(index)) #value]
    }))))).flatten(),
  )
})

#let draw-figures(item) = {
  let across = if item.items.len() in (3, 5, 6) { 3 } else { calc.min(4, item.items.len()) }
  let spare = calc.rem(across - calc.rem(item.items.len(), across), across)
  block(breakable: false, grid(
    columns: (1fr,) * across,
    gutter: 5pt,
    inset: 7pt,
    ..item.items.enumerate().map(((index, figure)) => grid.cell(
      colspan: if index == item.items.len() - 1 { 1 + spare } else { 1 },
      fill: pale,
      stack(
        spacing: 6pt,
        text(size: 9pt, weight: "bold", figure.label),
        text(size: if figure.value.len() > 11 { 15pt } else { 20pt }, weight: "bold", fill: navy, figure.value),
        par(leading: 0.4em, text(size: 8.5pt, figure.note)),
      ),
    )),
  ))
}

#let draw-curve(item) = block(breakable: false, above: 1.3em, below: 1.3em, {
  text(size: 13pt, weight: "bold", fill: navy, item.title)
  set text(size: 8.5pt)
  layout(room => {
    let (left, width, height) = (30pt, room.width - 50pt, 125pt)
    let (x, y) = (share => left + width * share, count => height * (1 - count / item.levels.last()))
    let (corners, count) = (((x(0), y(0)),), 0)
    for (share, next) in item.points {
      corners += ((x(share), y(count)), (x(share), y(next)))
      count = next
    }
    corners.push((x(1), y(count)))
    block(width: 100%, height: height + 14pt, {
      place(polygon(fill: pale, ..corners, (x(1), y(0))))
      for level in item.levels {
        place(line(start: (x(0), y(level)), end: (x(1), y(level)), stroke: 0.3pt + luma(180)))
        place(dy: y(level) - 3pt, box(width: left - 5pt, align(right, str(level))))
      }
      for (share, label) in item.ticks {
        place(line(start: (x(share), height), end: (x(share), height + 3pt), stroke: rule))
        place(dx: x(share) - 30pt, dy: height + 6pt, box(width: 60pt, align(center, label)))
      }
      place(curve(stroke: 1.4pt + tones.first(), curve.move(corners.first()), ..corners.map(at => curve.line(at))))
    })
  })
  item.summary
})

#let draw-signatures(item) = block(breakable: false, grid(
  columns: (1fr,) * item.signers.len(),
  column-gutter: 2em,
  ..item.signers.map(signer => text(size: 9pt, strong(signer.role)) + linebreak() + signer.name),
  ..item.signers.map(signer => {
    set text(size: 8.5pt)
    v(34pt)
    grid(columns: (2fr, 1fr), column-gutter: 1em, stroke: (top: 0.6pt), inset: (top: 4pt), "Signature", "Date")
    signer.recorded
  }),
))

#let seal = read("seal", encoding: none)
#grid(
  columns: if seal.len() > 0 { (auto, 1fr) } else { 1 },
  column-gutter: 14pt,
  align: horizon,
  ..if seal.len() > 0 { (image(seal, width: 64pt, height: 64pt, fit: "contain", alt: "Seal of " + doc.agency),) },
  stack(spacing: 9pt, text(size: 20pt, weight: "bold", fill: navy, doc.title), text(size: 13pt, doc.subject)),
)

#for item in doc.blocks {
  if item.kind == "heading" {
    if item.new_page { pagebreak(weak: true) }
    heading(item.text)
  } else if item.kind == "words" {
    block(text(size: if item.small { 9pt } else { 10.5pt }, lines(item.text)))
  } else if item.kind == "table" {
    draw-table(item)
  } else if item.kind == "boxes" {
    draw-boxes(item)
  } else if item.kind == "figures" {
    draw-figures(item)
  } else if item.kind == "curve" {
    draw-curve(item)
  } else if item.kind == "signatures" {
    draw-signatures(item)
  } else {
    draw-bars(item)
  }
}

#for (file, name) in json("attachments.json") {
  pdf.attach(name, read(file, encoding: none), description: name)
}
