package tracegate.target.dwarf;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Finds the chain that leads to an instruction: a function that is called, then the blocks and inlined functions in it. */
final class Scopes {
    private Scopes() {}

    static boolean isScope(int tag) {
        return tag == Dw.TAG_LEXICAL_BLOCK || tag == Dw.TAG_INLINED_SUBROUTINE || tag == Dw.TAG_SUBPROGRAM;
    }

    /** Empty if no function of the unit covers the address. */
    static Optional<List<Die>> at(DebugFile file, Die unit, long linked) {
        List<Die> functions = Declarations.in(unit, tag -> tag == Dw.TAG_SUBPROGRAM);
        return Stream.concat(functions.stream(), functions.stream().flatMap(Scopes::nestedIn))
                .filter(function -> function.covers(linked) && isKept(function, file))
                .findFirst()
                .map(function -> inward(List.of(function), linked));
    }

    /** The functions of lambdas and local classes. */
    private static Stream<Die> nestedIn(Die function) {
        return Declarations.in(function, tag -> tag == Dw.TAG_SUBPROGRAM).stream();
    }

    /** False if the linker has discarded it. */
    static boolean isKept(Die function, DebugFile file) {
        return function.entry().filter(file.placement()::isInCode).isPresent();
    }

    /**
     * Continues a chain as far as it goes. An inlined function may be entered at an instruction that is not its own,
     * and GDB 16 and later then show it.
     */
    static List<Die> inward(List<Die> outer, long linked) {
        List<Die> scopes = new ArrayList<>(outer);
        for (int i = outer.size() - 1; i < scopes.size() && i < Declarations.MAX_DEPTH; i++) {
            List<Die> children = scopes.get(i).children(Scopes::isScope);
            children.stream()
                    .filter(inner -> inner.covers(linked))
                    .findFirst()
                    .or(() -> children.stream()
                            .filter(inner -> inner.tag() == Dw.TAG_INLINED_SUBROUTINE
                                    && inner.entry().equals(Optional.of(linked)))
                            .findFirst())
                    .ifPresent(scopes::add);
        }
        return scopes;
    }

    /** The indices of those that are no blocks. */
    static List<Integer> functionsIn(List<Die> scopes) {
        return IntStream.range(0, scopes.size())
                .filter(i -> scopes.get(i).tag() != Dw.TAG_LEXICAL_BLOCK)
                .boxed()
                .toList();
    }
}
