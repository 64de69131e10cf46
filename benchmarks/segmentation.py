"""How often FSR and SSR segment a recording alike.

python benchmarks/segmentation.py RECORDING
"""

import argparse

import numpy as np
from tqdm import tqdm

import spikerecon as sr
from spikerecon.methods.kernels.segments import segment_starts


def main(path: str) -> None:
    stream = sr.load(path)
    trains = stream.to_array().reshape(len(stream), -1).T
    intervals = (np.diff(np.flatnonzero(train)).tolist() for train in tqdm(trains, delay=1))
    # SSR has all of FSR's cuts, so equal counts mean equal segments.
    fsr, ssr = np.array([[len(segment_starts(pixel, order)) for order in (1, 2)] for pixel in intervals]).T
    print(f"{np.mean(fsr == ssr):.1%} of the pixels are segmented alike")
    print(f"SSR makes {ssr.sum() / fsr.sum() - 1:.1%} more segments")
    middle = len(stream) // 2
    rates = [sr.reconstruct(stream, method, frames=[middle], dtype="float32") for method in ("fsr", "ssr")]
    print(f"{np.mean(rates[0] == rates[1]):.1%} of the pixels have the same rate in frame {middle}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording")
    main(parser.parse_args().recording)
