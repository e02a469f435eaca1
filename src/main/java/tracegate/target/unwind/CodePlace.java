package tracegate.target.unwind;

import java.util.List;

/** A place in the code: how a stack shows it, with the functions that are inlined there first, and the way to its caller. */
record CodePlace(List<StackEntry> entries, Rule rule) {
    static CodePlace named(String name, Rule rule) {
        return new CodePlace(List.of(new StackEntry(name, "", StackEntry.Owner.PROGRAM)), rule);
    }

    boolean isGenerated() {
        return entries.getLast().owner() == StackEntry.Owner.GENERATED;
    }
}
