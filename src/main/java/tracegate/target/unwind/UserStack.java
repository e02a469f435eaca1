package tracegate.target.unwind;

import java.util.Iterator;
import java.util.List;
import java.util.Optional;

/** A program's stack. Generated code is named only when the stack is shown, since a runtime may write its map as late as its exit. */
public final class UserStack {
    private final List<StackEntry> entries;
    private final List<Unwound.Generated> generated;
    private final Optional<PerfMap> map;
    private final Runtimes runtime;
    private final Gaps gaps;

    /** {@code generated} has the frame of each entry that is {@link StackEntry#ANONYMOUS}. */
    UserStack(
            List<StackEntry> entries,
            List<Unwound.Generated> generated,
            Optional<PerfMap> map,
            Runtimes runtime,
            Gaps gaps) {
        this.entries = List.copyOf(entries);
        this.generated = List.copyOf(generated);
        this.map = map;
        this.runtime = runtime;
        this.gaps = gaps;
    }

    /** Innermost first, and ending in {@link StackEntry#TRUNCATED} unless it reaches the outermost frame. */
    public List<StackEntry> entries() {
        if (generated.isEmpty()) {
            return entries;
        }
        Iterator<Unwound.Generated> frames = generated.iterator();
        List<StackEntry> named = entries.stream()
                .map(entry -> entry.equals(StackEntry.ANONYMOUS) ? entryOf(frames.next()) : entry)
                .toList();
        if (map.map(PerfMap::isEmpty).orElse(true)) {
            gaps.add("generated code is [anonymous] in user stacks; for its names, " + runtime.remedy());
        } else if (runtime == Runtimes.JAVA) {
            gaps.addJavaStack(entries.subList(Math.max(0, entries.size() - 2), entries.size())
                    .equals(List.of(StackEntry.ANONYMOUS, StackEntry.TRUNCATED)));
        }
        return named;
    }

    private StackEntry entryOf(Unwound.Generated frame) {
        return map.flatMap(names -> names.nameOf(frame.address(), frame.isReturn()))
                .map(name -> new StackEntry(name, "", StackEntry.Owner.GENERATED))
                .orElse(StackEntry.ANONYMOUS);
    }
}
