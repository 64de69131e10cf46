"""Run the tests that hold the kernels to their references, and name any kernel that they leave out.

Other tests can be named as arguments. NUMBA_CACHE_DIR must be set.
"""

import gc
import os
import re
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import pytest
from numba.core.dispatcher import Dispatcher

ROOT = Path(__file__).parents[1]
EXAMPLES = 15  # an emulator has no time for hundreds
TESTS = {
    "methods/kernels/test_streaming.py": [
        "streaming_equals_a_plain_copy",
        "out_may_lie_anywhere_and_nothing_beside_it_is_written",
    ],
    "methods/kernels/test_trains.py": [
        "half_widths_equal_the_plain_ones",
        "slabs_and_their_shortfalls_equal_the_plain_ones",
    ],
    "methods/test_physical.py": [
        "kernels_equal_the_reference",
        "tfp_equals_the_reference",
        "result_is_free_of_chunks_frames_and_threads",
        "frames_of_any_spacing_equal_the_reference",
        "rounding_is_exact_for_every_narrow_quotient_near_a_half",
        "live_equals_offline_within_its_delay",
    ],
    "methods/test_realtime.py": ["rates_equal_the_reference"],
    "methods/test_asr_and_lite.py": [
        "rates_equal_the_reference",
        "each_method_beats_the_one_before_on_a_moving_scene",
    ],
    "methods/lite/test_pictures.py": [],
    "methods/test_causal_tfi.py": ["any_frames_in_any_pieces_equal_the_reference"],
    "methods/test_tfstp.py": ["kernels_equal_the_reference_for_any_blocks_and_frames"],
    "methods/test_snm.py": ["spikes_are_found_both_ways", "neurons_equal_a_model_with_separate_synapses"],
    "methods/test_motion.py": ["the_mask_equals_the_plain_one"],
    "methods/test_colour.py": ["the_kernels_equal_the_plain_filters"],
    "methods/test_corrected.py": [
        "the_kernels_equal_the_plain_correction",
        "correcting_while_drawing_equals_correcting_afterwards",
    ],
    "datasets/test_derived.py": ["the_kernel_equals_the_reference_in_any_order"],
    "datasets/simulation/test_camera.py": [
        "spikes_are_the_whole_part_of_the_charge",
        "a_layer_is_sampled_as_scipy_does",
    ],
    "datasets/test_calibration.py": ["a_dark_and_a_flat_give_the_maps_and_the_noise"],
    "fpga/test_occupancy.py": [
        "records_are_the_references_runs_with_black_in_pieces",
        "one_still_pixel_makes_its_flickering_neighbours_pile_up",
    ],
}


class FewExamples:
    def pytest_itemcollected(self, item: Any) -> None:
        # A profile would not do, since a test's own settings win over it.
        if own := getattr(item.function, "_hypothesis_internal_use_settings", None):
            fewer = type(own)(own, max_examples=min(own.max_examples, EXAMPLES))
            item.function._hypothesis_internal_use_settings = fewer


def left_out() -> list[str]:
    """The kernels that are not in the cache. One that only other kernels call shows nowhere else."""
    for path in ROOT.glob("[!.]*/**/*.py"):
        parts = path.relative_to(ROOT).with_suffix("").parts
        if parts[0] not in ("tests", "build") and re.search(rb"@(vector_)?kernel\b", path.read_bytes()):
            import_module(".".join(("spikerecon", *parts)).removesuffix(".__init__"))
    cached = " ".join(path.name for path in Path(os.environ["NUMBA_CACHE_DIR"]).rglob("*.nbi"))
    kernels = [it for it in gc.get_objects() if type(it) in Dispatcher.__subclasses__()]
    return sorted(
        f"{kernel.__module__}.{kernel.__name__}"
        for kernel in kernels
        if kernel.__module__.startswith("spikerecon.")
        and kernel.stats.cache_path  # this and the next leave out what is only ever a part of its callers
        and kernel.targetoptions.get("inline") != "always"
        and f".{re.sub('[<>]', '', kernel.py_func.__qualname__)}-" not in cached
    )


chosen = [
    f"{ROOT}/tests/{file}{test}"
    for file, names in TESTS.items()
    for test in [f"::test_{it}" for it in names] or [""]
]
status = pytest.main(["-q", *(sys.argv[1:] or chosen)], [FewExamples()])
if status == 0 and not sys.argv[1:]:
    gc.unfreeze()  # the tests hide objects from the collector
    if missed := left_out():
        sys.exit(f"error: no test ran {', '.join(missed)}; add one to TESTS in {__file__}")
    print("Every kernel has run.")
sys.exit(status)
