"""What `evaluate` adds to the direct calls: SSR with TE on every frame, with nothing stored or kept."""

import argparse
import statistics
import timeit

import spikerecon as sr


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording")
    stream = sr.load(parser.parse_args().recording)[:200]
    scenes = [sr.Scene("recording", lambda: stream)]

    def direct() -> list[float]:
        return [sr.score(picture, "te") for picture in sr.reconstruct(stream, "ssr")]

    def evaluated() -> list[float]:
        results = sr.evaluate(scenes, "ssr", metrics="te", frames="0:", store=False, keep_pictures=False)
        return results.scores["value"].tolist()

    assert direct() == evaluated()
    pairs = [[timeit.timeit(call, number=1) for call in (direct, evaluated)] for _ in range(15)]
    alone, through = (statistics.median(times) for times in zip(*pairs, strict=True))
    print(f"{alone:.3f} s directly, {through:.3f} s by evaluate, {through / alone:.2f} times")


if __name__ == "__main__":
    main()
