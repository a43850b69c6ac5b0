import type { Progress } from "../report/report";
import { paint, printable, type TextStyle } from "../report/text-style";

const WIDEST_PROSE = 110;
const SECONDS_BEFORE_PROGRESS = 0.3;
const CLEAR_LINE = "\r\x1b[K";

const isTerminal = (stream: NodeJS.WriteStream): boolean => stream.isTTY && process.env.TERM !== "dumb";

/** NO_COLOR and FORCE_COLOR override what the stream is. Text that goes to a pipe is not wrapped. */
export function styleOf(stream: NodeJS.WriteStream): TextStyle {
  const { NO_COLOR, FORCE_COLOR } = process.env;
  const colour = FORCE_COLOR ? FORCE_COLOR !== "0" : isTerminal(stream);
  const width = stream.isTTY ? Math.min(stream.columns || WIDEST_PROSE, WIDEST_PROSE) : Infinity;
  return { colour: colour && !NO_COLOR, width };
}

export function complain(message: string): void {
  const style = styleOf(process.stderr);
  process.stderr.write(`${paint(style, "mpde:", "bold", "red")} ${paint(style, message)}\n`);
}

/** One line on standard error, if that is a terminal and the run takes a while. */
export function progressLine(): { show: (progress: Progress) => void; clear: () => void } {
  const { stderr } = process;
  const started = performance.now();
  let shown = false;
  return {
    show({ stage, fraction, history }) {
      const seconds = (performance.now() - started) / 1000;
      if (!isTerminal(stderr) || seconds < SECONDS_BEFORE_PROGRESS) return;
      const series = history?.at(-1);
      const share = fraction === undefined ? "" : ` ${Math.floor(100 * fraction)}%`;
      const step = series?.x.length ? `, ${series.name}: ${series.xLabel} ${series.x.at(-1)}` : "";
      const line = printable(`${seconds.toFixed(1)} s  ${stage}${share}${step}`);
      stderr.write(CLEAR_LINE + line.slice(0, styleOf(stderr).width - 1));
      shown = true;
    },
    clear() {
      if (shown) stderr.write(CLEAR_LINE);
    },
  };
}
