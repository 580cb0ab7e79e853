"""Runs in torch's Python: compares the tensors of a kernel back end with the CPU's, and prints a line for each check.

Usage: torch_check.py cuda|emulate DEVICE FRAMES VIDEO
"""

import json
import sys
import traceback
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from warpdec import ClipLoader, VideoDecoder
from warpdec.samplers import clips_at_random_indices
from warpdec.transforms import CenterCrop, Normalize, RandomResizedCrop, Resize

THREADS = 8


class Checks:
    def __init__(self, backend: str, device: str, frames: str, video: str) -> None:
        self.video, self.count = video, int(frames)
        self.on_card = backend == "cuda"
        self.device = f"cuda:{device}" if self.on_card else "cpu"
        self.placement: dict[str, Any] = {"backend": backend, "device": self.device}
        self.expected = self.decode(device="cpu")

    def decode(self, **options: Any) -> Any:
        with VideoDecoder(self.video, **options) as decoder:
            return decoder[: self.count]

    def expect(self, actual: Any, expected: Any, device: str | None = None) -> None:
        if self.on_card:
            assert str(actual.device) == (device or self.device), f"the tensor is on {actual.device}"
            actual = actual.cpu()
        assert actual.shape == expected.shape, f"the shape is {actual.shape}"
        assert bool((actual == expected).all()), "the samples differ from the CPU's"

    def frames(self) -> None:
        self.expect(self.decode(**self.placement), self.expected)

    def transforms(self) -> None:
        steps = [Resize(128), CenterCrop(112), Normalize([0.5] * 3, [0.25] * 3)]
        options = {"transforms": steps, "output_dtype": "float16"}
        self.expect(self.decode(**self.placement, **options), self.decode(device="cpu", **options))

    def decoders_that_share_launches(self) -> None:
        with ThreadPoolExecutor(THREADS) as pool:
            for frames in pool.map(lambda _: self.decode(**self.placement), range(THREADS)):
                self.expect(frames, self.expected)

    def a_loader(self) -> None:
        def batches(**placement: Any) -> list[Any]:
            sampler = partial(clips_at_random_indices, num_frames_per_clip=4)
            steps = [RandomResizedCrop(112)]
            loader = ClipLoader([self.video] * THREADS, sampler, batch_size=4, transforms=steps, **placement)
            return [batch.data for batch in loader]

        for actual, expected in zip(batches(**self.placement), batches(device="cpu"), strict=True):
            self.expect(actual, expected)

    def a_stream_behind_a_model(self) -> None:
        import torch

        with torch.cuda.stream(torch.cuda.Stream(self.device)):
            weights = torch.eye(4096, device=self.device)
            for _ in range(50):
                weights = weights @ weights
            # The frames are read on that stream, after their decoder has gone and another has taken its memory.
            first = self.decode(**self.placement).clone()
            self.decode(**self.placement)
            self.expect(first, self.expected)

    def a_graph_captured_meanwhile(self) -> None:
        import torch

        counter = torch.zeros(1, device=self.device)
        counter += 1
        graph = torch.cuda.CUDAGraph()
        with ThreadPoolExecutor(1) as pool, torch.cuda.device(self.device), torch.cuda.graph(graph):
            # Its frames go to the host, so each CUDA call of that thread is warpdec's.
            frames = pool.submit(self.decode, backend="cuda", device="cpu").result()
            counter += 1
        graph.replay()
        assert counter.item() == 2, "the graph does not do what was captured"
        self.expect(frames, self.expected, "cpu")


def main() -> None:
    checks = Checks(*sys.argv[1:])
    on_card = (
        [checks.a_loader, checks.a_stream_behind_a_model, checks.a_graph_captured_meanwhile] if checks.on_card else []
    )
    for check in (checks.frames, checks.transforms, checks.decoders_that_share_launches, *on_card):
        result: dict[str, Any] = {"check": check.__name__, "passed": True}
        try:
            check()
        except Exception as error:
            traceback.print_exc()
            result |= {"passed": False, "error": str(error)}
        print(json.dumps(result), flush=True)


if __name__ == "__main__":
    main()
