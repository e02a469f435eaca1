package tracegate.target.dwarf;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.stream.Stream;

/** Finds what a unit declares outside its functions. */
final class Declarations {
    /** Real nesting is far shallower, and a damaged file must not overflow the stack. */
    static final int MAX_DEPTH = 200;

    private Declarations() {}

    /** Also in namespaces and imported units and, unless the unit is C, in classes. */
    static List<Die> in(Die unit, IntPredicate hasWantedTag) {
        List<Die> found = new ArrayList<>();
        collect(unit, hasWantedTag, !unit.isC(), new HashSet<>(), found, 0);
        return found;
    }

    private static void collect(
            Die parent, IntPredicate isWanted, boolean entersClasses, Set<Die> imported, List<Die> found, int depth) {
        IntPredicate hasOthers =
                tag -> tag == Dw.TAG_NAMESPACE || tag == Dw.TAG_IMPORTED_UNIT || (entersClasses && isClass(tag));
        for (Die child : parent.children(isWanted.or(hasOthers))) {
            int tag = child.tag();
            if (isWanted.test(tag)) {
                found.add(child);
            }
            if (hasOthers.test(tag) && depth < MAX_DEPTH) {
                Optional<Die> inner = tag == Dw.TAG_IMPORTED_UNIT
                        ? child.reference(Dw.AT_IMPORT).filter(imported::add)
                        : Optional.of(child);
                inner.ifPresent(scope -> collect(scope, isWanted, entersClasses, imported, found, depth + 1));
            }
        }
    }

    static boolean isClass(int tag) {
        return tag == Dw.TAG_STRUCTURE_TYPE
                || tag == Dw.TAG_CLASS_TYPE
                || tag == Dw.TAG_UNION_TYPE
                || tag == Dw.TAG_ENUMERATION_TYPE;
    }

    /** Definitions first. */
    static Stream<DwarfVariable> variables(DebugFile file, Die unit, QualifiedName name, DwarfTypes types) {
        return variables(unit, name).map(die -> DwarfVariable.global(file, die, types));
    }

    static Stream<Die> variables(Die unit, QualifiedName name) {
        return in(unit, tag -> tag == Dw.TAG_VARIABLE).stream()
                .filter(name::matches)
                .sorted(Comparator.comparing(Die::isDeclaration));
    }
}
