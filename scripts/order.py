"""Order one case's views in the three settings: true (S1), spoilt (S2), and by eigenmaps (S3)."""

import sys

import numpy as np

from scripts.cases import Case
from scripts.store import load_views, save_arrays, save_rows
from uvtomo.methods.paper.denoise import denoise
from uvtomo.ordering.eigenmaps import circular_order
from uvtomo.sampling.orders import align_order, count_misordered, good_permutation, s2_budget


def main(
    name: str,
    views_path: str,
    reach_factor: str,
    misordered_factor: str,
    orders_path: str,
    table_path: str,
) -> None:
    """Store the orders, and how many views S3 puts more than N/360 ranks (1°) out of place."""
    case = Case.parse(name)
    found = circular_order(denoise(load_views(views_path)).scores, case.rng("eigenmaps"))

    true_order = np.argsort(np.load(views_path)["angles_rad"])
    true_ranks = np.argsort(true_order)
    found = align_order(found, true_ranks)  # The paper takes the cut and the direction as given.
    reach, allowed = s2_budget(case.views, float(reach_factor), float(misordered_factor))
    spoilt = true_order[good_permutation(case.views, reach, allowed, case.rng("S2"))]

    save_arrays(orders_path, S1=true_order, S2=spoilt, S3=found, reach=reach, allowed=allowed)
    misordered = count_misordered(true_ranks[found], case.views / 360, circular=True)
    save_rows(table_path, [case._asdict() | {"setting": "S3", "misordered": misordered}])


if __name__ == "__main__":
    main(*sys.argv[1:])
