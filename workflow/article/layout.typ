// How the article looks. scripts/article.py writes run.json from a run's tables.

#let run = json("run.json")

#let article(title, body) = {
  set document(title: title, date: none)
  set page(paper: "a4", margin: (x: 1.9cm, y: 1.9cm), numbering: "1")
  set text(font: "Libertinus Serif", size: 10pt, lang: "en", region: "gb")
  set par(justify: true, leading: 0.55em, spacing: 0.85em)
  set heading(numbering: "1")
  set math.equation(numbering: "(1)")
  show heading: set text(size: 11.5pt)
  show figure.where(kind: table): set figure.caption(position: top)
  show figure.caption: it => block(sticky: it.position == top, align(left, text(size: 8.5pt, it)))
  // Tables and captions spell symbols in plain text.
  show "f_n": $f_n$
  show "N_δ̄": $N_overline(delta)$
  show "δ̄": $overline(delta)$
  show regex("\b[kνr][01]\b"): it => math.equation(
    math.attach(eval(it.text.first(), mode: "math"), b: it.text.last()),
  )
  align(center, block(width: 85%, below: 1.4em, par(justify: false, text(16pt, strong(title)))))
  body
}

#let verdict-colours = (holds: rgb("#00694d"), fails: rgb("#b03a00"), inconclusive: luma(70))

#let cell(words) = if words in verdict-colours {
  strong(text(fill: verdict-colours.at(words), words))
} else {
  // Backticks set code, as in Markdown.
  words.replace(" = ", "\u{a0}=\u{a0}").split("`").enumerate().map(((i, part)) => if calc.odd(i) { raw(part) } else { part }).join()
}

#let grid-of(data, columns, tight: false) = {
  set text(size: 8pt)
  set par(justify: false, leading: 0.45em)
  table(
    columns: columns,
    align: left,
    inset: (x: 3.5pt, y: if tight { 2pt } else { 3pt }),
    stroke: (_, y) => if y == 0 { (y: 0.6pt) } else if not tight { (bottom: 0.25pt + luma(190)) },
    table.header(..data.header.map(strong)),
    ..data.rows.flatten().map(words => table.cell(breakable: false, cell(words))),
    table.hline(stroke: 0.6pt),
  )
}

#let tabled(name, data, columns, caption, tight: false) = {
  show figure: set block(breakable: true)
  [#figure(grid-of(data, columns, tight: tight), caption: caption)#label(name)]
}

// A figure beside its place in the paper, with the verdicts that rest on it.
#let drawn(name, width: 82%) = {
  let about = run.figures.at(name)
  let origin = if about.place == none [Not in the paper.] else [In the paper: #about.place.]
  let caption = [#strong(origin) #run.captions.at(name) #emph(about.verdicts)]
  [#figure(image(name + ".pdf", width: width), caption: caption)#label(name)]
}
