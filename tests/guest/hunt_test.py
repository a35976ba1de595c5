#!/usr/bin/python3 -B
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Two of hunt.py's pipelines for each driver and element, from seeds on which the stock elements do not stall."""
import harness
from hunt import hunt
from hunt_cases import TARGETS


class Hunt(harness.TestCase):
    def test_whatever_runs_with_the_stock_element_runs_with_ours(self):
        counts, reports = hunt(TARGETS, (1, 2))
        self.assertEqual(reports, [])
        self.assertTrue(any(count[True, True] for count in counts.values()), "the stock elements ran nothing")
        for target in TARGETS:
            self.assertTrue(counts[target][True, True] + counts[target][False, True], f"ours ran nothing on {target}")


if __name__ == "__main__":
    harness.main(*harness.ALL_DRIVERS)
