"""Classifies a video's frames with an ImageNet model. It needs timm, which fetches the weights on first use.

python classify_frames.py video.mp4 --fps 1
"""

import argparse

import timm
import torch

from warpdec import VideoDecoder
from warpdec.transforms import CenterCrop, Normalize, Resize

BATCH = 32


def main() -> None:
    parser = argparse.ArgumentParser(description="Prints what an ImageNet model sees in a video's frames.")
    parser.add_argument("video")
    parser.add_argument("--fps", type=float, default=1.0, help="frames to classify for each second [1]")
    parser.add_argument("--model", default="resnet18.a1_in1k", help="a timm model [resnet18.a1_in1k]")
    parser.add_argument("--device", default="cuda" if torch.cuda.is_available() else "cpu")
    arguments = parser.parse_args()
    if not arguments.fps > 0:
        parser.error("--fps must be above 0")

    model = timm.create_model(arguments.model, pretrained=True).eval().to(arguments.device)
    wanted = timm.data.resolve_model_data_config(model)
    labels = timm.data.ImageNetInfo()
    side = wanted["input_size"][-1]
    # The decoder does all three in the pass that makes RGB, on the device where the model is.
    steps = [Resize(int(side / wanted["crop_pct"])), CenterCrop(side), Normalize(wanted["mean"], wanted["std"])]
    decoder = VideoDecoder(
        arguments.video, device=arguments.device, transforms=steps, output_dtype=torch.float32, num_ffmpeg_threads=0
    )

    chosen = range(0, len(decoder), max(round(decoder.metadata.average_fps / arguments.fps), 1))
    for start in range(0, len(chosen), BATCH):
        frames = decoder.get_frames_at(chosen[start : start + BATCH])
        with torch.inference_mode():
            confidences, classes = model(frames.data).softmax(dim=1).max(dim=1)
        for seconds, confidence, found in zip(frames.pts_seconds, confidences, classes, strict=True):
            print(f"{seconds:8.2f} s  {confidence:4.0%}  {labels.index_to_description(int(found))}")


if __name__ == "__main__":
    main()
