// The article's own words. Whatever depends on the image or the config comes from `run`.

#import "layout.typ": *

#show: article.with(
  "A replication of “Signal Reconstruction from Samples at Unknown Locations with Application to 2D Unknown View Tomography”",
)

#let source = run.source
#let seeds = run.config.seeds.len()
#let picture = [#raw(source.image) (#source.rendering)]
#let labels(verdict) = run.verdicts.at(verdict).map(claim => claim.label).join(", ", last: " and ")

#pad(x: 1.2cm, text(size: 9.5pt)[
  *Abstract.* Shah, Shah, Gurumoorthy and Rajwade [1] bound the error of an image that is
  reconstructed from noisy projections at unknown angles, and support the bound with simulations.
  We write their algorithm anew, redraw every figure, and give each of their claims a test with an
  interval. Our image is #picture#if run.is_stand_in [, *a stand-in* for their EMD-26959].
  #run.tally We then ask where the error comes from, and compare their way of ordering the views
  with others. #run.costs
  #if run.is_reduced [
    *The image is reduced to #source.width pixels*, so the verdicts say little about the paper.
  ]
  #if run.has_few_seeds [
    This run has #seeds #if seeds == 1 [seed] else [seeds], fewer than the paper's ten runs, which
    widens its intervals.
  ]
])

= The problem

A parallel beam through an image $g$ at the angle $theta$ gives a _view_: the line integrals of $g$
along that direction. Tomography inverts many views whose angles were recorded. In single-particle
cryo-electron microscopy nobody records them, since each particle lies as it fell. The paper studies
the two-dimensional form of that problem. There are $N$ noisy views, their angles are independent
draws from a known distribution $F$, and the angles themselves are lost. At best, $g$ can be had up
to one rotation and one reflection.

The paper's idea is that the _order_ of the views is nearly enough. The $i$-th smallest of $N$ draws
lies close to the quantile $F^(-1)(i slash N)$, so sorted views can be given those angles. By the
Fourier slice theorem, one frequency $nu$ of all the views samples a ring of the image's spectrum
(@fourier_rings). A ring is a periodic signal whose harmonics decay exponentially beyond
$k_1 = 2 pi nu r_0 slash gamma$, where $r_0$ is the radius of the object and $gamma = 0.765$. The
task is thus to recover a smooth signal from samples at unknown, roughly sorted positions.

#drawn("fourier_rings")

An order is called good($overline(delta)$, $N_overline(delta)$) if at most $N_overline(delta)$
views lie more than $overline(delta)$ ranks from their place (@shuffles_and_shifts). Theorem 1
treats one such signal. Theorem 2 sums over the rings up to a cutoff $nu_0$. With noise of variance
$sigma^2$, and a density of angles that is nowhere below $zeta$, it bounds the expected squared
error by a multiple of
$ nu_0 [ ((sigma^2 + N_overline(delta)) ln N) / (N zeta^2)
  + (ln^3 N) / (N zeta^4) (1 + overline(delta)^2 / N) ], $ <bound>
plus the energy beyond the cutoff. The experiments of the paper probe the three dependences of
@bound: on $N$, on $sigma^2$ and on $N_overline(delta)$.

#drawn("shuffles_and_shifts", width: 72%)

= Method

*The algorithm.* We wrote the paper's algorithm RA from its text. It denoises the views in their
principal components, and orders them round a circle by Laplacian eigenmaps [2]. It gives the
$i$-th view the angle $x_i = F^(-1)(i slash N)$, and estimates the harmonics of each ring by a
Riemann sum over the views' spectra $hat(p)_i$, with the widths $Delta_i$ of their intervals:
$ a_k (nu) = 1 / (2 pi) sum_(i=1)^N hat(p)_i (nu) e^(-j k x_i) Delta_i, quad abs(k) <= k_0. $
A non-uniform Fourier transform (#run.config.nufft) turns the rings into an image. A tenth of the
views is held out to choose $nu_0$. @departures lists each place where we had to decide for
ourselves.

*The image.* All results are for #picture, #source.width pixels wide.
#if run.is_stand_in [
  It is a stand-in: the paper used a ribosome from EMD-26959. Verdicts depend on the image, so ours
  are verdicts on the claims as general statements, and not on the paper's own plots.
] else [
  That is the paper's entry, but the paper does not say how it made a 2D image of the map, so ours
  may differ from it.
]
#if run.is_masked [
  The solvent round the particle is faded out with a soft mask (`mask: auto`), lest its noise count
  as part of the truth. The paper mentions no mask.
] else [
  No solvent mask was applied to it (the key `mask` acts on volumes alone).
]
#source.warnings.join(" ")

*The cases.* Angles follow a von Mises distribution of concentration $kappa$, where 0 is uniform.
The noise is white and Gaussian, with $sigma$ equal to $f_n$ times the mean of the clean views. The
error is $E = norm(hat(g) - g)^2 slash norm(g)^2$, after the rotation and reflection that best align
the angles. As in the paper there are three settings: S1 has the true order, S2 spoils it with a
shift and a shuffle, and S3 has the order from eigenmaps. Each point rests on #seeds
#if seeds == 1 [seed] else [seeds]. A seed keeps its angles when only the noise or the order
changes, so such differences are paired.

*The tests.* The paper's text gives no values of $E$, and we had its source without the figure
files, so we compare statements and not numbers. Each statement becomes a statistic and a bound,
over the range for which the paper makes it. The bounds are our reading of its words. A rate is
judged by a fitted slope, because any data lie under some multiple of a guide curve.

= Verdicts

#run.tally @claims has them all.
#if run.verdicts.holds != () [The data support #labels("holds").]
#if run.verdicts.inconclusive != () [They do not decide #labels("inconclusive").]
#if run.verdicts.fails == () [They contradict none.] else [
  On this image they contradict:
  #for claim in run.verdicts.fails [
    - *#claim.label.* #claim.claim The test: #claim.criterion. We measure #claim.measured.
      #claim.note
  ]
]

#let claim-columns = (auto, 3fr, 0.85fr, 2.4fr, 2.3fr, 0.8fr, auto)
#tabled("claims", run.tables.claims, claim-columns, run.captions.claims)
#tabled("further", run.tables.further, claim-columns)[
  Tests that go past the paper's own words or range. They enter no count.
]
#text(size: 8.5pt, run.notes.join(" "))

= The paper's figures

Each caption starts with the figure's place in the paper, and ends with the verdicts that rest on
its data. The first three figures vary the three terms of @bound in turn. In @error_vs_noise and
@error_vs_misordered a seed's change is shown as well, since the spread between draws of the angles
can be far wider than the effect under test.

#drawn("error_vs_views")
#drawn("error_vs_noise", width: 74%)
#drawn("error_vs_misordered", width: 74%)
#drawn("reconstructions", width: 74%)
#drawn("misordered_vs_noise")
#drawn("kappa2", width: 76%)
#drawn("reconstructions_other_kappa", width: 66%)
#drawn("signal_1d", width: 78%)
#drawn("harmonics_rule", width: 78%)

= Past the paper

*Where the error comes from.* Even a perfect order leaves each quantile a random distance of the
order of $N^(-1 slash 2)$ from the true angle. Neighbours share that error, so it warps the image,
and no better ordering can remove it. Our method `auto` is told neither the order nor the
distribution. It fits the angles themselves, by asking that all the views agree with one image, and
forms that image by regularised least squares. It thus differs from the paper's method in two ways,
which we part by giving each reconstructor the true angles (@costs, @auto_errors). #run.costs

#tabled("costs", run.tables.costs, (auto,) * 3 + (1fr,) * 7, tight: true)[
  #run.captions.costs Seeds a row: #run.cost_seeds.
]
#drawn("side_by_side", width: 78%)
#drawn("auto_errors")

@angle_errors sets the angles of `auto` against the least error that an unbiased estimate can have,
and @recovered_distribution shows the distribution that they imply.

#drawn("angle_errors")
#drawn("recovered_distribution")

*Other methods.* The paper cites other ways to order views, and runs none. We wrote our own versions
of three, from outlines: a chain of nearest neighbours [3], spherical locally linear embedding [4],
and a diffusion map on a graph that is filtered by the Jaccard index [5]. They are not their
authors' code, and a poor result here may be our fault.
#if run.extra_methods != () [
  This run's config adds #run.extra_methods.map(raw).join(", ", last: " and "), on which no verdict
  above depends.
]
All methods get the same views, and their angles go to the same imager, which is told any shifts
(@comparison, @methods). #run.comparison

#drawn("comparison", width: 78%)
#tabled("methods", run.tables.comparison, (2.2fr, auto, auto, auto, auto, auto, auto), tight: true)[
  Medians over the seeds. The ratio is a geometric mean over paired seeds, with its 95% interval.
  The row `known` has the true angles.
]

= Departures from the paper <departures>

The paper leaves some constants open, and its statements disagree in places. These are our choices.

#for (heading, data) in run.departures {
  tabled(heading, data, (1fr, 1.3fr, 1.3fr))[#heading.]
}

= Reproducing this report

The Snakemake workflow of `uvtomo` #run.versions.uvtomo wrote this report, with every number and
verdict in it. The target `panel` repeats the verdicts on other images, and the key `extra_methods`
adds a method to the comparison.
#if run.code.commit != none [
  The code is commit #raw(run.code.commit.slice(0, 12))#if run.code.modified [, with local changes].
]
The SHA-256 of the code begins #raw(run.code.sha256.slice(0, 12)), and that of the image's pixels
#raw(source.pixels_sha256.slice(0, 12)). The file `provenance.json` has both in full, with the
config and the versions of the libraries.

#heading(numbering: none)[References]

#set text(size: 9pt)
#set enum(numbering: "[1]")
+ S. Shah, K. Shah, K. S. Gurumoorthy and A. Rajwade. Signal reconstruction from samples at unknown
  locations with application to 2D unknown view tomography.
  #link("https://arxiv.org/abs/2304.06376")[arXiv:2304.06376].
+ R. R. Coifman, Y. Shkolnisky, F. J. Sigworth and A. Singer. Graph Laplacian tomography from
  unknown random projections. _IEEE Transactions on Image Processing_ 17(10), 2008.
+ Basu and Bresler, 2000, as cited in §2.3 of [1].
+ Fang and others, 2011, as cited in §2.3 of [1].
+ A. Singer and H.-T. Wu. Two-dimensional tomography from noisy projections taken at unknown random
  directions. _SIAM Journal on Imaging Sciences_ 6(1), 136–175, 2013.
