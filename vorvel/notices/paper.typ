// One layout for letters and notices. Everything variable arrives as data, so no text is ever read as markup.
#let paper = json(bytes(sys.inputs.paper))
#let accent = rgb("#0f6b6b")

#set document(title: paper.subject, author: paper.venue)
#set text(size: 11pt, lang: paper.language)
#set par(spacing: 1.1em)
#set page(
  paper: "a4",
  margin: (x: 25mm, y: 28mm),
  footer: context text(8.5pt, luma(90))[#paper.reference #h(1fr) #counter(page).display("1 / 1", both: true)],
)

#text(20pt, accent, weight: "bold", paper.venue) #h(1fr) #text(luma(70), paper.segment)
#v(-0.6em)
#line(length: 100%, stroke: 0.6pt + accent)
#v(1em)
#grid(
  columns: (1fr, 1fr),
  gutter: 1.5em,
  [#strong(paper.reference) \ #paper.date], paper.addressee.join(linebreak()),
)
#v(2em)
#text(13pt, weight: "bold", paper.subject)

#for paragraph in paper.paragraphs {
  par(paragraph)
}
#for rows in paper.tables {
  set text(9pt)
  table(
    columns: (1fr,) + (auto,) * (rows.first().len() - 1),
    align: (column, _) => if column == 0 { left } else { right },
    stroke: (x: none, y: 0.4pt + luma(200)),
    table.header(..rows.first().map(strong)),
    ..rows.slice(1).flatten(),
  )
}
#v(1.5em)
#block(breakable: false, paper.signature.join(linebreak()))
