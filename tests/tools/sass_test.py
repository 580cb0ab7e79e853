"""The reading of SASS listings, and the estimate of how often their instructions are issued."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2] / "tools" / "gpu"))

import issue_counts
import sass

# Line 2 runs once, but for an instruction that was lifted out of the loop at line 3. That calls line 9, and skips
# line 5 now and then.
LISTING = """
.text._ZN7warpdec7on_card4workItEEvi:
	//## File "/src/kernels/work.cu", line 2
        /*0000*/                   S2R R0, SR_TID.X ;
        /*0010*/                   MOV R1, RZ ;
	//## File "/src/kernels/work.cu", line 3
        /*0020*/                   MOV R2, 0x4 ;
.L_x_0:
	//## File "/cuda/include/intrinsics.hpp", line 70 inlined at "/src/kernels/sum.h", line 9
	//## File "/src/kernels/sum.h", line 9 inlined at "/src/kernels/work.cu", line 4
	//## File "/src/kernels/work.cu", line 4
        /*0030*/                   IADD3 R1, R1, R0, RZ ;
        /*0040*/                   BRA.DIV UR4, `(.L_x_3) ;
        /*0050*/               @P1 BRA `(.L_x_1) ;
	//## File "/src/kernels/work.cu", line 5
        /*0060*/                   STG.E desc[UR4][R4.64], R1 ;
.L_x_1:
	//## File "/src/kernels/work.cu", line 3
        /*0070*/               @P0 BRA `(.L_x_0) ;
	//## File "/src/kernels/work.cu", line 6
        /*0080*/                   EXIT ;
.L_x_3:
        /*0090*/                   BRA `(.L_x_0) ;
.L_x_4:
        /*00a0*/                   BRA `(.L_x_4);
        /*00b0*/                   NOP;
"""
CALL = ("work.cu:4", "sum.h:9")


def blocks() -> list[sass.Block]:
    return sass.read_listing(LISTING)["work<unsigned short>"]


def test_blocks_end_at_jumps_and_labels() -> None:
    assert [len(block.origins) for block in blocks()[:7]] == [3, 3, 1, 1, 1, 1, 1]
    assert [sorted(block.successors) for block in blocks()[:5]] == [[1], [2, 3], [3], [1, 4], []]
    assert blocks()[1].origins[0] == CALL


def test_only_a_loop_that_can_be_reached_is_listed() -> None:
    assert sass.innermost_loops(blocks()) == [sass.Loop("work.cu:3", 5)]


def test_each_block_is_counted_as_often_as_most_of_its_lines() -> None:
    runs = {("work.cu:2",): 10, ("work.cu:3",): 50, CALL: 40, ("work.cu:5",): 7, ("work.cu:6",): 10}
    assert issue_counts.block_counts(blocks(), runs)[:7] == [10, 40, 7, 40, 10, 0, 0]
