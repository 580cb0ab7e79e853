"""A PyTorch DataLoader that draws a training clip from each video in a folder. It needs torch and tqdm.

python clip_loader.py videos/ --workers 4
"""

import argparse
from pathlib import Path

import torch
from tqdm import tqdm

import warpdec
from warpdec.samplers import clips_at_random_indices
from warpdec.transforms import RandomCrop, Resize


class Clips:
    """A clip of (frames, 3, 224, 224) for each file, or None where the file cannot be used."""

    def __init__(self, folder: Path, frames: int) -> None:
        self.paths = sorted(path for path in folder.rglob("*") if path.is_file())
        self.frames = frames

    def __len__(self) -> int:
        return len(self.paths)

    def __getitem__(self, index: int) -> torch.Tensor | None:
        try:
            decoder = warpdec.VideoDecoder(self.paths[index], transforms=[Resize(256), RandomCrop(224)])
            return clips_at_random_indices(decoder, num_frames_per_clip=self.frames).data[0]
        except warpdec.Error as error:
            tqdm.write(f"skipped {error}")
            return None


def stack_usable(clips: list[torch.Tensor | None]) -> torch.Tensor:
    usable = [clip for clip in clips if clip is not None]
    return torch.stack(usable) if usable else torch.empty(0)


def main() -> None:
    parser = argparse.ArgumentParser(description="Loads a clip from each video in a folder.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--frames", type=int, default=8, help="in a clip [8]")
    parser.add_argument("--batch", type=int, default=4, help="clips in a batch [4]")
    parser.add_argument("--workers", type=int, default=2, help="processes [2]")
    arguments = parser.parse_args()

    clips = Clips(arguments.folder, arguments.frames)
    if len(clips) == 0:
        parser.error(f"there are no files in {arguments.folder}")
    loader = torch.utils.data.DataLoader(
        clips, batch_size=arguments.batch, shuffle=True, num_workers=arguments.workers, collate_fn=stack_usable
    )
    loaded = 0
    for batch in tqdm(loader, unit="batch"):
        loaded += len(batch)  # a training step goes here
    print(f"loaded {loaded} clips from {len(clips)} files")


if __name__ == "__main__":
    main()
