package tracegate.target.dwarf;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** A function and all the calls that are inlined in it, to tell whose a line is also where it has no instruction. */
final class InlinedTree {
    private record Copy(List<Die> scopes, String file, long line, List<Die.Range> ranges) {
        long distanceTo(long address) {
            return ranges.stream()
                    .mapToLong(range -> Math.max(0, Math.max(range.start() - address, address + 1 - range.end())))
                    .min()
                    .orElse(Long.MAX_VALUE);
        }
    }

    private final List<Copy> copies = new ArrayList<>();

    InlinedTree(Die function) {
        add(List.of(function));
    }

    private void add(List<Die> scopes) {
        Die scope = scopes.getLast();
        if (scope.tag() != Dw.TAG_LEXICAL_BLOCK) {
            List<Die.Range> ranges = Stream.concat(
                            scope.ranges().stream(),
                            scope.entry().stream().map(entry -> new Die.Range(entry, entry + 1)))
                    .toList();
            copies.add(new Copy(scopes, scope.declaredFile(), scope.number(Dw.AT_DECL_LINE, 0), ranges));
        }
        if (scopes.size() < Declarations.MAX_DEPTH) {
            scope.children(tag -> tag == Dw.TAG_LEXICAL_BLOCK || tag == Dw.TAG_INLINED_SUBROUTINE)
                    .forEach(inner ->
                            add(Stream.concat(scopes.stream(), Stream.of(inner)).toList()));
        }
    }

    /** The scopes that lead to the nearest copy of the function that is declared last before the line, or else to the innermost function there. */
    List<Die> scopesOf(String file, int line, long address) {
        Comparator<Copy> nearest = Comparator.<Copy>comparingLong(copy -> copy.distanceTo(address))
                .thenComparingInt(copy -> -copy.scopes().size());
        return copies.stream()
                .filter(copy -> copy.file().equals(file) && copy.line() <= line)
                .min(Comparator.<Copy>comparingLong(copy -> -copy.line()).thenComparing(nearest))
                .or(() -> copies.stream().min(nearest))
                .orElseThrow()
                .scopes();
    }
}
