import type { Problem } from "../../model/problem";
import type { Diagnostic } from "../../report/diagnostic";
import type { Setting } from "../setting";

export const multigridAdvice: (setting: Setting, problem: Problem) => Diagnostic[] = () => [];
