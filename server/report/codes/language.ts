export const LANGUAGE_CODES = {
  syntax:
    "The text does not follow the grammar. The message says what was expected; the other lines are still checked.",
};
