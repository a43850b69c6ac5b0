export const COMMAND_LINE_CODES = {
  "invalid-call": "A command, an option or an option's value is wrong. `mpde --help` lists them.",
  slurm:
    "Slurm is missing, does not answer or refuses a study's jobs, or its nodes cannot see the store or mpde. Finished runs are kept.",
  "unreadable-file": "The problem file is missing, may not be read, is too large, or is not text.",
  "unwritable-file":
    "A file cannot be written where it was asked for, or the run left nothing to put in it. Whatever was there before is unchanged.",
};
