package tracegate.target.unwind;

/** A place in the code: how a stack shows it, and the way to its caller. */
record CodePlace(String entry, Rule rule) {}
