// Draws a document given as JSON. Every value is placed as a string, so nobody's words are ever read as markup.
#let doc = json("document.json")
#let navy = rgb("#16294a")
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
    fill: (x, y) => if y == 0 { rgb("#e6ebf3") },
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

#let draw-bars(item) = block(breakable: false, {
  let most = calc.max(1, ..item.rows.map(row => row.at(1)).flatten().filter(value => value != none))
  set text(size: 9pt)
  strong(item.title)
  for (index, name) in item.series.enumerate() [#h(1em) #box(width: 8pt, height: 7pt, fill: tones.at(index)) #name]
  grid(
    columns: (auto, 1fr),
    gutter: 6pt,
    align: horizon,
    ..item.rows.map(((label, values)) => (label, stack(spacing: 2pt, ..values.enumerate().map(((index, value)) => {
      if value != none [#box(width: 90% * calc.max(value, 0) / most + 1pt, height: 7pt, fill: tones.at(index)) #value]
    })))).flatten(),
  )
})

#text(size: 20pt, weight: "bold", fill: navy, doc.title)
#v(-0.9em)
#text(size: 13pt, doc.subject)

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
  } else {
    draw-bars(item)
  }
}

#for (file, name) in json("attachments.json") {
  pdf.attach(name, read(file, encoding: none), description: name)
}
