import numpy as np
import pandas as pd
import pytest

import segcore
from segcore import InputError, Trace
from segcore.figures.trace import fit_figure
from segcore.io.genomic_export import to_bed, to_seg

BEDGRAPH = "chr1\t0\t100\t0.5\nchr1\t100\t250\tNA\nchr1\t300\t400\t0.7\nchrX\t50\t60\t-1\n"
SEGMENTS = pd.DataFrame({"start": [0, 3], "stop": [3, 4], "level": [0.6, -1.0]})


@pytest.mark.parametrize(
    "top", ["", 'track type=bedGraph name="a b"\n', "#chrom\tchromStart\tchromEnd\tvalue\n"]
)
def test_bedgraph_starts_count_from_zero(parse, top):
    (trace,) = parse(top + BEDGRAPH, "depth.txt")
    assert (trace.time.tolist(), trace.end.tolist()) == ([1, 101, 301, 51], [100, 250, 400, 60])
    assert trace.pieces == (slice(0, 3), slice(3, 4))


def test_coordinates_can_be_corrected(parse):
    text = "chr,start,end,ratio\n1,10,20,0.5\n1,30,40,0.1\n"
    assert parse(text)[0].time[0] == 10
    assert parse(text, coordinates="0-based")[0].time[0] == 11
    assert parse(text, time_unit="kb")[0].end[0] == 20_000


def test_probes_are_gathered_by_chromosome(parse):
    (trace,) = parse("Chr,Position,y\nX,9,1\n2,5,2\nX,3,3\n2,1,4\n2,7,5\n")
    assert (trace.chromosome.tolist(), trace.values.tolist()) == (list("XX222"), [3, 1, 4, 2, 5])


def test_samples_stacked_or_side_by_side_stay_aligned(parse):
    wide = parse("chrom,pos,p,q\n1,5,0.1,0.4\n1,9,0.2,0.5\n2,3,0.3,\n")
    rows = "p,1,5,0.1\np,1,9,0.2\np,2,3,0.3\nq,1,5,0.4\nq,1,9,0.5\nq,2,3,\n"
    stacked = parse("sample,chrom,pos,log2\n" + rows)
    assert [(t.name, t.digest) for t in wide] == [(t.name, t.digest) for t in stacked]
    assert len(wide[1]) == 3


def test_bed_gives_back_the_intervals_that_were_read(parse):
    (trace,) = parse(BEDGRAPH)
    assert to_bed(trace, SEGMENTS) == "chr1\t0\t400\t0.6\nchrX\t50\t60\t-1\n"
    assert to_bed(trace, SEGMENTS.assign(label=["gain", "loss"])).split()[3::4] == ["gain", "loss"]


def test_seg_counts_from_one_and_counts_observed_probes(parse):
    (trace,) = parse(BEDGRAPH, "=1+1.bg")
    assert to_seg([(trace, SEGMENTS)]).splitlines() == [
        "ID\tchrom\tloc.start\tloc.end\tnum.mark\tseg.mean",
        "'=1+1\tchr1\t1\t400\t2\t0.6",
        "'=1+1\tchrX\t51\t60\t1\t-1",
    ]


def test_a_trace_against_time_has_no_bed():
    with pytest.raises(InputError, match="no genomic positions"):
        to_bed(Trace([1, 2, 3, 4]), SEGMENTS)


def test_chart_and_tables_agree_that_a_segment_ends_with_its_last_probe():
    starts = np.append(1000 * np.arange(1, 41), 600_000 + 1000 * np.arange(20))
    values = np.repeat([0, 4, 0], 20) + np.random.default_rng(0).normal(0, 0.2, 60)
    fit = segcore.segment(segcore.Trace(values, starts, end=starts + 499, time_unit="bp"), "norm-b")
    assert fit.segments["end_time"][1] == 40_499
    assert fit.steps["time_low"][1] <= 40_500 < fit.steps["time_high"][1] == 600_000
    line = next(layer for layer in fit_figure(fit).data if layer.name == "Steps")
    assert np.array(line.x)[np.array(line.y) > 2].max() == 40_500


@pytest.mark.parametrize("method", ["norm-b", "mbic"])
def test_an_empty_chromosome_has_no_level(method):
    values = np.append(np.random.default_rng(0).normal(0.4, 0.1, 40), np.full(10, np.nan))
    names, position = np.repeat(["1", "Y"], [40, 10]), np.arange(1, 51)
    fit = segcore.segment(segcore.Trace(values, position, time_unit="bp", chromosome=names), method)
    assert np.isnan(fit.fitted[40:]).all()
    assert fit.curve is None or np.isnan(fit.curve[40:]).all()
    assert to_seg([(fit.trace, fit.segments)]).endswith("Y\t41\t50\t0\tNA\n")
    assert to_bed(fit.trace, fit.segments).endswith("Y\t40\t50\tNA\n")
