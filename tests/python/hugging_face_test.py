"""transformers and datasets on warpdec's decoders, with torchcodec and without. `./run test --full` installs them."""

import pytest
from containers import ffmpeg
from videos import VVC, run_python

SCRIPT = """
import sys, torch, warpdec
if sys.argv[2] == "without":
    sys.modules["torchcodec"] = None
warpdec.replace_torchcodec()
import datasets, transformers

path = sys.argv[1]
frames, sound = warpdec.VideoDecoder(path)[:], warpdec.AudioDecoder(path, sample_rate=16000).get_all_samples().data

video, about = transformers.video_utils.load_video(path, num_frames=3, backend="torchcodec")
assert about.total_num_frames == 33 and torch.equal(video, frames[about.frames_indices])
processor = transformers.VideoMAEVideoProcessor(do_resize=False, do_center_crop=False, do_normalize=False)
(values,) = processor(videos=path, return_tensors="pt").values()
torch.testing.assert_close(values[0], frames / 255)
assert torch.equal(torch.from_numpy(transformers.audio_utils.load_audio(path, sampling_rate=16000)), sound[0])

features = datasets.Features(video=datasets.Video(), audio=datasets.Audio(sampling_rate=16000))
table = datasets.Dataset.from_dict({"video": [path], "audio": [path]}, features)
for row in (table[0], table.with_format("torch")[0], table.map(lambda row: row, keep_in_memory=True)[0]):
    assert isinstance(row["video"], warpdec.VideoDecoder) and torch.equal(row["video"][7], frames[7])
    assert row["audio"]["sampling_rate"] == 16000 and torch.equal(torch.from_numpy(row["audio"]["array"]), sound[0])
"""


@pytest.mark.parametrize("torchcodec", ["with", "without"])
def test_they_decode_with_ours(tmp_path, torchcodec):
    ffmpeg("-i", VVC, "-f", "lavfi", "-i", "sine=d=1", "-c:v", "copy", path := tmp_path / "video.mp4")
    run_python("-c", SCRIPT, path, torchcodec)
