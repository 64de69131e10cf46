"""A self-checking Verilog test bench, its vectors and a clock constraint."""

import math
from string import Template

import numpy as np

from .design import Design
from .timing import stage_clocks
from .vectors import Vectors, input_words, padded_frames

#: The bench offers words this much slower than the design sustains, which covers the model's error.
_SLACK = 4 / 3
_BENCH = Template("""\
// Checks spikerecon_$method against the software on $frames frames, and prints PASS or FAIL.
// In this folder: iverilog -o $method.vvp ${method}_tb.v $method.v, then vvp $method.vvp
module ${method}_tb;
  localparam WORDS_IN = $words_in, WORDS_OUT = $words_out, WORDS_OUT_PER_FRAME = $words_out / $frames;
  localparam real CLOCKS_PER_WORD = $pace, PATIENCE = $patience.0;
  localparam QUIET_CLOCKS = 64;  // after the last pixels, in which no more may come

  reg [$bus-1:0] inputs [0:WORDS_IN-1];
  reg [$pixel_bits-1:0] expected [0:WORDS_OUT-1];
  reg clk = 0, rst = 1, spikes_valid = 0, spikes_last = 0;
  reg [$bus-1:0] spikes = 0;
  wire spikes_ready, pixels_valid, overflow;
  wire [$pixel_bits-1:0] pixels;
  integer sent = 0, received = 0, quiet = 0;
  real clocks = 0;

  spikerecon_$method hardware (
    .clk(clk), .rst(rst), .spikes(spikes), .spikes_valid(spikes_valid), .spikes_last(spikes_last),
    .spikes_ready(spikes_ready), .pixels(pixels), .pixels_valid(pixels_valid)$overflow

  task fail;
`ifdef __ICARUS__
    $$finish_and_return(1);
`else
    $$finish;
`endif
  endtask

  always #1 clk = !clk;

  initial begin
    $$readmemh("${method}_spikes.hex", inputs);
    $$readmemh("${method}_pixels.hex", expected);
    if (^{inputs[WORDS_IN-1], expected[WORDS_OUT-1]} === 1'bx) begin
      $$display("FAIL: ${method}_spikes.hex or ${method}_pixels.hex is short, or not in this folder");
      fail;
    end
    repeat (4) @(posedge clk);
    rst <= 0;
  end

  always @(posedge clk) if (!rst) begin
    clocks = clocks + 1;
    if (spikes_valid && spikes_ready) sent = sent + 1;
    spikes_valid <= sent < WORDS_IN && clocks >= sent * CLOCKS_PER_WORD;
    spikes_last <= sent == WORDS_IN - 1;
    if (sent < WORDS_IN) spikes <= inputs[sent];

    if (overflow !== 0) begin
      $$display("FAIL: the record buffer overflowed");
      fail;
    end else if (pixels_valid !== 0) begin
      if (pixels_valid !== 1 || received == WORDS_OUT || pixels !== expected[received]) begin
        $$display("FAIL: frame %0d, word %0d is %h, not %h",
          received / WORDS_OUT_PER_FRAME, received % WORDS_OUT_PER_FRAME, pixels, expected[received]);
        fail;
      end
      received = received + 1;
    end else if (received == WORDS_OUT) begin
      quiet = quiet + 1;
      if (quiet == QUIET_CLOCKS) begin
        $$display("PASS: $frames frames equal the software's");
        $$finish;
      end
    end else if (clocks > PATIENCE) begin
      $$display("FAIL: only %0d of %0d words came out", received, WORDS_OUT);
      fail;
    end
  end
endmodule
""")


def bench_files(design: Design, method: str, vectors: Vectors) -> dict[str, str]:
    """Each file's name and text. They belong beside `<method>.v`."""
    records, frames = design.has_records(method), len(vectors.spikes)
    per_clock = design.channels if records else design.bus
    inputs = input_words(design, vectors.spikes)
    outputs = padded_frames(design, vectors.pixels).reshape(-1, per_clock)
    clocks = stage_clocks(design, method).values()
    pace = _SLACK * max(clocks) / (design.batch * design.words)
    bench = _BENCH.substitute(
        method=method,
        frames=frames,
        bus=design.bus,
        pixel_bits=8 * per_clock,
        words_in=len(inputs),
        words_out=len(outputs),
        pace=f"{pace:.4f}",
        patience=math.ceil(2 * sum(clocks) * ((frames + 64) / design.batch + 2)) + 1000,
        overflow=", .overflow(overflow));" if records else ");\n  assign overflow = 0;",
    )
    return {
        f"{method}_tb.v": bench,
        f"{method}_spikes.hex": _hex_lines(inputs, -(-design.bus // 4)),
        f"{method}_pixels.hex": _hex_lines(outputs, 2 * per_clock),
        f"{method}.xdc": f"create_clock -name clk -period {1000 / design.clock_mhz:.3f} [get_ports clk]\n",
    }


def _hex_lines(words: np.ndarray, digits: int) -> str:
    """For `$readmemh`, from rows of bytes with the lowest first."""
    text = np.frombuffer(words[:, ::-1].tobytes().hex().encode(), np.uint8).reshape(len(words), -1)
    return np.pad(text[:, -digits:], ((0, 0), (0, 1)), constant_values=ord("\n")).tobytes().decode()
