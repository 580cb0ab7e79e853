"""Trains a small model for a few steps to tell the videos of a folder apart. It needs torch.

Codecs may be mixed, and more folders, shards, files or URLs may follow. A bad file is skipped, and named at the end.

python train_on_folder.py videos/ --steps 20 --device cuda
"""

import argparse
import itertools
from functools import partial

import torch

from warpdec import ClipLoader
from warpdec.samplers import clips_at_random_indices
from warpdec.transforms import Normalize, RandomHorizontalFlip, RandomResizedCrop


def main() -> None:
    parser = argparse.ArgumentParser(description="Trains a small model on clips of the videos in a folder.")
    parser.add_argument("sources", nargs="+")
    parser.add_argument("--steps", type=int, default=10)
    parser.add_argument("--device", default="cpu")
    arguments = parser.parse_args()

    loader = ClipLoader(
        arguments.sources,
        partial(clips_at_random_indices, num_clips=2, num_frames_per_clip=4),
        batch_size=4,
        transforms=[RandomResizedCrop(64, scale=(0.3, 1)), RandomHorizontalFlip(), Normalize([0.45], [0.25])],
        output_dtype="float32",
        device=arguments.device,
        shuffle=True,
    )
    nn = torch.nn
    layers = nn.Conv3d(3, 16, 3, stride=2, padding=1), nn.ReLU(), nn.AdaptiveAvgPool3d(1), nn.Flatten()
    model = nn.Sequential(*layers, nn.Linear(16, len(loader.names))).to(arguments.device)
    optimiser = torch.optim.Adam(model.parameters(), lr=0.01)

    epochs = itertools.chain.from_iterable(itertools.repeat(loader))
    for step, batch in enumerate(itertools.islice(epochs, arguments.steps)):
        scores = model(batch.data.transpose(1, 2))
        loss = nn.functional.cross_entropy(scores, batch.videos.to(arguments.device))
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        print(f"step {step}: {len(batch)} clips, loss {loss.item():.3f}")
    print(f"{len(loader.skipped)} files were skipped", *loader.skipped.values(), sep="\n")


if __name__ == "__main__":
    main()
