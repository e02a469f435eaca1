package tracegate.target.dwarf;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.stream.Stream;
import tracegate.target.types.Type;

/** An instruction, as a point in one function's source. Several inlined functions may share an instruction. */
public final class SourcePoint {

    private final DebugFile file;
    private final long linked;
    private final OptionalInt view;

    /** The function that is called, and the blocks and inlined functions in it that lead here. */
    private final List<Die> scopes;

    /** The index in {@link #scopes} of the function whose source is meant. */
    private final int own;

    /** Whether, at an address's first view, a variable that has a location only from a later one has none. */
    private final boolean isStrict;

    private SourcePoint(DebugFile file, long linked, OptionalInt view, List<Die> scopes, int own) {
        this(file, linked, view, scopes, own, false);
    }

    private SourcePoint(DebugFile file, long linked, OptionalInt view, List<Die> scopes, int own, boolean isStrict) {
        this.isStrict = isStrict;
        this.file = file;
        this.linked = linked;
        this.view = view;
        this.scopes = scopes;
        this.own = own;
    }

    /** In the innermost function there. */
    static Optional<SourcePoint> at(DebugFile file, Die unit, long linked) {
        return Scopes.at(file, unit, linked)
                .map(scopes -> new SourcePoint(
                        file,
                        linked,
                        OptionalInt.empty(),
                        scopes,
                        Scopes.functionsIn(scopes).stream()
                                .filter(i -> scopes.get(i).covers(linked))
                                .toList()
                                .getLast()));
    }

    /** At a row of the line table, in the last of these scopes. */
    static SourcePoint atRow(DebugFile file, List<Die> scopes, long linked, int view) {
        return new SourcePoint(
                file, linked, OptionalInt.of(view), Scopes.inward(scopes, linked), scopes.size() - 1, true);
    }

    /** At the start of the last of these scopes. Empty if the linker has discarded it. */
    static Optional<SourcePoint> entering(DebugFile file, List<Die> scopes, long linked) {
        OptionalInt view = scopes.size() == 1
                ? OptionalInt.of(0)
                : scopes.getLast().own(Dw.AT_GNU_ENTRY_VIEW).flatMap(Attribute::number).stream()
                        .mapToInt(Long::intValue)
                        .findFirst();
        return Optional.of(new SourcePoint(file, linked, view, Scopes.inward(scopes, linked), scopes.size() - 1))
                .filter(_ -> Scopes.isKept(scopes.getFirst(), file));
    }

    /** In the function that is declared last before the line. One that has been inlined to no instruction still counts. */
    SourcePoint onLine(String source, int line, int rowView) {
        List<List<Die>> candidates = new ArrayList<>();
        for (int i = 0; i < scopes.size(); i++) {
            List<Die> outer = scopes.subList(0, i + 1);
            candidates.add(outer);
            scopes.get(i).children(tag -> tag == Dw.TAG_INLINED_SUBROUTINE).stream()
                    .filter(inner -> !scopes.contains(inner) && inner.entry().equals(Optional.of(linked)))
                    .forEach(inner -> candidates.add(
                            Stream.concat(outer.stream(), Stream.of(inner)).toList()));
        }
        return candidates.reversed().stream()
                .filter(chain -> chain.getLast().declaredFile().equals(source)
                        && chain.getLast().number(Dw.AT_DECL_LINE, 0) <= line)
                .max(Comparator.comparingLong(chain -> chain.getLast().number(Dw.AT_DECL_LINE, 0)))
                .map(chain -> new SourcePoint(
                        file, linked, OptionalInt.of(rowView), Scopes.inward(chain, linked), chain.size() - 1))
                .orElseGet(() -> new SourcePoint(file, linked, OptionalInt.of(rowView), scopes, own));
    }

    /** The same instruction in the function of that name, if that function is among the functions here. */
    public Optional<SourcePoint> within(String function) {
        QualifiedName name = QualifiedName.of(function);
        return Scopes.functionsIn(scopes).reversed().stream()
                .filter(i -> name.matches(scopes.get(i)))
                .findFirst()
                .map(this::inScope);
    }

    /** The same instruction in each of the other functions here: first the functions that this function is inlined in, then the functions inlined here. */
    public List<SourcePoint> others() {
        List<Integer> all = Scopes.functionsIn(scopes);
        return Stream.concat(
                        all.reversed().stream().filter(i -> i < own),
                        all.stream().filter(i -> i > own))
                .map(this::inScope)
                .toList();
    }

    /** At a function's first instruction, that function, whatever is inlined there. */
    public SourcePoint outermostIfEntry() {
        return isFirstInstruction() ? inScope(0) : this;
    }

    public SourcePoint withoutView() {
        return new SourcePoint(file, linked, OptionalInt.empty(), scopes, own);
    }

    private SourcePoint inScope(int index) {
        boolean isEntry = view.isEmpty() && index == 0 && isFirstInstruction();
        return new SourcePoint(file, linked, isEntry ? OptionalInt.of(0) : view, scopes, index);
    }

    /** At a function's first instruction, the first place where its arguments are where DWARF says. Otherwise itself. */
    public SourcePoint pastPrologue() {
        if (own != 0 || !isFirstInstruction()) {
            return this;
        }
        return new PrologueEnd(this)
                .end()
                .map(end -> new SourcePoint(file, end, OptionalInt.empty(), Scopes.inward(List.of(function()), end), 0))
                .orElse(this);
    }

    /** The line table's rows for the function that is called, with all that is inlined in it. */
    public List<SourceRow> rowsOfFunction() {
        return new Lines(file).rowsOf(scopes.getFirst());
    }

    /** One call that was inlined. Two are equal if they are the same call. */
    public static final class InlinedCall {
        private final Die die;

        private InlinedCall(Die die) {
            this.die = die;
        }

        public String function() {
            return die.name();
        }

        @Override
        public boolean equals(Object other) {
            return other instanceof InlinedCall call && die.equals(call.die);
        }

        @Override
        public int hashCode() {
            return die.hashCode();
        }
    }

    /** The inlined calls that lead to this point's function, outermost first. */
    public List<InlinedCall> inlinedCalls() {
        return Scopes.functionsIn(scopes).stream()
                .filter(i -> i > 0 && i <= own)
                .map(i -> new InlinedCall(scopes.get(i)))
                .toList();
    }

    public DebugFile file() {
        return file;
    }

    public long address() {
        return file.placement().loaded(linked);
    }

    /** Whether this is the first instruction of the function that is really called. */
    public boolean isFirstInstruction() {
        return scopes.getFirst().entry().equals(Optional.of(linked));
    }

    public boolean isInlined() {
        return own > 0;
    }

    /** Whether this point is in a wrapper that is not meant to be seen, such as those of _FORTIFY_SOURCE. */
    public boolean isArtificial() {
        return isInlined() && function().is(Dw.AT_ARTIFICIAL);
    }

    /** Whether no other function is inlined here, in which case GDB sees the same variables at the bare address. */
    public boolean isInnermost() {
        return Scopes.functionsIn(scopes).getLast() == own && function().covers(linked);
    }

    public boolean isC() {
        return scopes.getFirst().isC();
    }

    /** Whether gcc or the GNU assembler made its code. */
    public boolean isByGcc() {
        return unit().attribute(Dw.AT_PRODUCER)
                .flatMap(Attribute::text)
                .filter(producer -> producer.startsWith("GNU"))
                .isPresent();
    }

    /** Whether the line table has one mark for each time that a statement starts, as gcc's has when it optimises. */
    public boolean marksEachStatement() {
        return unit().attribute(Dw.AT_PRODUCER)
                .flatMap(Attribute::text)
                .filter(producer -> producer.matches("GNU C.* -O([1-9sgz]|fast)?( .*)?")
                        && !producer.matches(".* -(O0|gno-statement-frontiers|fno-var-tracking.*)( .*)?"))
                .isPresent();
    }

    public boolean isCOrCPlusPlus() {
        return isC() || Dw.LANG_C_PLUS_PLUS.contains(unit().number(Dw.AT_LANGUAGE, 0));
    }

    /** Whether this point's function was written in that file, which may be given by the end of its path. */
    public boolean isIn(String source) {
        return Lines.names(source, function().declaredFile(), unit());
    }

    /** Whether this point comes first, of two points in one copy of a function. A cold part counts as coming last. */
    boolean isBefore(SourcePoint other) {
        long entry = scopes.getFirst().entry().orElse(0L);
        return Long.compareUnsigned(linked - entry, other.linked - entry) <= 0;
    }

    Die function() {
        return scopes.get(own);
    }

    Die unit() {
        return scopes.getFirst().unit();
    }

    /** The function and its blocks here, innermost first. */
    List<Die> blocks() {
        int end = Scopes.functionsIn(scopes).stream()
                .filter(i -> i > own)
                .findFirst()
                .orElse(scopes.size());
        return scopes.subList(own, end).reversed();
    }

    /** The variables in scope, innermost first, with the parameters last and in order. A variable may hide a later variable. */
    public List<DwarfVariable> variables(DwarfTypes types) {
        return blocks().stream()
                .flatMap(block -> DwarfVariable.in(block, this, types))
                .toList();
    }

    /** In order, with those that have no name and the members of a template's pack. */
    public List<DwarfVariable> parameters(DwarfTypes types) {
        return DwarfVariable.parametersOf(function(), this, types);
    }

    /**
     * One variable of its function.
     *
     * @param identity equal at every place where that variable is in scope
     * @param unhidden this place without the blocks inside the variable's own
     */
    public record Declaration(Object identity, SourcePoint unhidden, boolean isParameter) {}

    /** The declarations of each name, innermost first. */
    public Map<String, List<Declaration>> declarations() {
        Map<String, List<Declaration>> byName = new HashMap<>();
        for (Die block : blocks()) {
            SourcePoint unhidden =
                    new SourcePoint(file, linked, view, scopes.subList(0, scopes.indexOf(block) + 1), own, isStrict);
            DwarfVariable.declaredIn(block)
                    .forEach(die -> byName.computeIfAbsent(die.name(), _ -> new ArrayList<>())
                            .add(new Declaration(die.origin(), unhidden, DwarfVariable.isParameter(die))));
        }
        return byName;
    }

    /** The definitions and declarations of a global in this unit, those in the function's own namespaces first. */
    public Stream<DwarfVariable> globals(String name, DwarfTypes types) {
        List<Die> found = Declarations.variables(unit(), QualifiedName.of(name)).toList();
        List<String> around = found.isEmpty() || isC() ? List.of() : function().qualifiers();
        return found.stream()
                .filter(die -> isC() || name.contains("::") || around.containsAll(die.qualifiers()))
                .sorted(Comparator.comparingInt(
                        die -> isC() ? 0 : -die.qualifiers().size()))
                .map(die -> DwarfVariable.global(file, die, types));
    }

    public boolean hasResult() {
        return function().attribute(Dw.AT_TYPE).isPresent();
    }

    public Type resultType(DwarfTypes types) {
        return types.of(function());
    }

    public Optional<List<Operation>> frameBase() {
        return scopes.getFirst().own(Dw.AT_FRAME_BASE).flatMap(base -> locate(base, Optional.empty()));
    }

    /** How to compute the stack pointer as it was before the call. */
    public Optional<List<Operation>> frameAddress() {
        return file.frameAddressAt(linked);
    }

    Optional<List<Operation>> locate(Attribute location, Optional<Long> viewsOffset) {
        return new LocationList(file, location, viewsOffset).at(linked, view, isStrict);
    }
}
