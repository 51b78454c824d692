package refit

// Withheld stands for a text that was made before a swap, and that the rules for the spare might have edited.
const Withheld = "A page for you cannot be shown on this pager. Ask the operator for it."
