package tracegate.target.dwarf;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

/** Finds the copies of a function: those that are called, and those that are inlined. */
record Functions(DebugFile file, QualifiedName name) {
    private static final Pattern GCC_WITHOUT_LTO = Pattern.compile("GNU (C|AS).*");

    List<SourcePoint> entries() {
        List<SourcePoint> found = new ArrayList<>();
        for (Die unit : file.units()) {
            List<Die> functions = Declarations.in(unit, tag -> tag == Dw.TAG_SUBPROGRAM);
            if (mayInlineFromOtherUnits(unit)
                    || functions.stream().anyMatch(die -> name.endsIn(die) && !die.isDeclaration())) {
                functions.stream().filter(die -> die.entry().isPresent()).forEach(die -> search(List.of(die), found));
            }
        }
        return found;
    }

    /** Otherwise a unit has an entry of its own for each function that it inlines, which spares reading the others. */
    private static boolean mayInlineFromOtherUnits(Die unit) {
        return unit.attribute(Dw.AT_PRODUCER)
                .flatMap(Attribute::text)
                .filter(GCC_WITHOUT_LTO.asMatchPredicate())
                .isEmpty();
    }

    private void search(List<Die> scopes, List<SourcePoint> found) {
        Die last = scopes.getLast();
        if (name.matches(last) && !isRejoinedTail(scopes)) {
            last.entry()
                    .flatMap(entry -> SourcePoint.entering(file, scopes, entry))
                    .ifPresent(found::add);
        }
        if (scopes.size() < Declarations.MAX_DEPTH) {
            for (Die inner : last.children(Scopes::isScope)) {
                List<Die> longer = new ArrayList<>(inner.tag() == Dw.TAG_SUBPROGRAM ? List.of() : scopes);
                longer.add(inner);
                search(longer, found);
            }
        }
    }

    /** gcc may split a tail off a function and then inline it there again, as a call from where the function is declared. */
    private boolean isRejoinedTail(List<Die> scopes) {
        Die copy = scopes.getLast();
        return copy.number(Dw.AT_CALL_LINE, -1) == copy.number(Dw.AT_DECL_LINE, 0)
                && copy.number(Dw.AT_CALL_COLUMN, 0) == copy.number(Dw.AT_DECL_COLUMN, 0)
                && scopes.subList(0, scopes.size() - 1).stream().anyMatch(name::endsIn);
    }
}
