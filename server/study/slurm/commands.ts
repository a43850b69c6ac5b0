import { spawn } from "node:child_process";
import { causeOf } from "../../file-errors";
import { DiagnosticError } from "../../report/diagnostic";
import { FILE_START } from "../../report/study";

export const slurmFault = (message: string): DiagnosticError =>
  new DiagnosticError("slurm", message, FILE_START);

/** These would hide jobs, ask questions, make `sbatch` block, or leak from a job that runs the study itself. */
const MISLEADING_VARIABLE = /^(SQUEUE_|SCANCEL_|SBATCH_(WAIT|ARRAY_INX)$|SLURM_ARRAY_)/;
const SECONDS_FOR_AN_ANSWER = 180;

const CURES: [RegExp, string][] = [
  [
    /unable to contact|connect failure|timed out|configuration source/i,
    "Slurm's controller does not answer: try `scontrol ping`, and start the study again when it is up.",
  ],
  [/time limit/i, 'Change --time; `sinfo -o "%P %l"` lists the limits.'],
  [
    /memory|node configuration/i,
    'Lower --memory or --threads; `sinfo -o "%P %m %c"` lists what the nodes have.',
  ],
  [/account|qos/i, "Check SBATCH_ACCOUNT and SBATCH_QOS, and your limits on this cluster."],
  [/partition/i, "Give --partition one of those that `sinfo -s` lists."],
];

function refusal(command: string, complaint: string): DiagnosticError {
  const lines = complaint.split("\n").map((line) => line.replace(/^(\w+: )?(error|fatal): /, "").trim());
  const said = [...new Set(lines)].filter(Boolean).join("; ").replace(/\.$/, "");
  const cure = CURES.find(([symptom]) => symptom.test(said))?.[1];
  return slurmFault(`${command} failed: ${said}.${cure ? ` ${cure}` : ""}`);
}

/** Runs one of Slurm's commands, with no shell, and gives its output. It rejects with a DiagnosticError. */
export function slurm(command: string, args: string[], signal?: AbortSignal): Promise<string> {
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !MISLEADING_VARIABLE.test(name)),
  );
  return new Promise((resolve, reject) => {
    // Detached, or Ctrl+C would kill `sbatch` halfway, and its job might arrive after the cancellation.
    const child = spawn(command, args, { env, signal, detached: true, stdio: ["ignore", "pipe", "pipe"] });
    let output = "";
    let complaint = "";
    const deadline = setTimeout(() => {
      child.kill("SIGKILL");
      reject(refusal(command, `${complaint}\nit timed out after ${SECONDS_FOR_AN_ANSWER} s`));
    }, 1000 * SECONDS_FOR_AN_ANSWER);
    child.stdout.setEncoding("utf8").on("data", (text: string) => (output += text));
    child.stderr.setEncoding("utf8").on("data", (text: string) => (complaint += text));
    child.on("error", (error: NodeJS.ErrnoException) => {
      clearTimeout(deadline);
      reject(
        slurmFault(
          error.code === "ENOENT"
            ? `Slurm's ${command} is not on the PATH. Start the study on a login node of the cluster, or leave out --slurm.`
            : `Cannot start ${command}: ${causeOf(error)}.`,
        ),
      );
    });
    child.on("close", (code, killer) => {
      clearTimeout(deadline);
      if (code === 0) resolve(output);
      else reject(refusal(command, complaint.trim() || output.trim() || `it ended with ${killer ?? code}`));
    });
  });
}
