package tracegate.target.dwarf;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.IntPredicate;
import tracegate.platform.linux.LibDw;

/** A debugging information entry: the first two words of a Dwarf_Die, from which libdw finds the rest. */
record Die(Slots slots, long pointer, long unitPointer) {
    /** The slots of a Dwarf_Die that is an argument; those below are for results. */
    private static final int SELF = 20;

    private static final int MAX_ORIGINS = 8;

    record Range(long start, long end) {}

    static Die in(Slots slots, int index) {
        return new Die(slots, slots.get(index), slots.get(index + 1));
    }

    /** The address of a Dwarf_Die, for one call. */
    long self() {
        slots.set(SELF + 1, unitPointer);
        slots.set(SELF + 2, 0);
        return slots.set(SELF, pointer);
    }

    int tag() {
        return (int) LibDw.DWARF_TAG.call(self());
    }

    /** "" if the entry has no name. */
    String name() {
        return Slots.text(LibDw.DWARF_DIENAME.call(self()));
    }

    /** Whether the entry has the wanted name, with or without a template's arguments. No string is made, since millions of entries are asked. */
    boolean isNamed(byte[] wanted) {
        long name = LibDw.DWARF_DIENAME.call(self());
        for (int i = 0; name != 0 && i < wanted.length; i++) {
            if (LibDw.MEMORY.get(JAVA_BYTE, name + i) != wanted[i]) {
                return false;
            }
        }
        int next = name == 0 ? -1 : LibDw.MEMORY.get(JAVA_BYTE, name + wanted.length);
        return next == 0 || next == '<';
    }

    Optional<Attribute> own(int attribute) {
        return Attribute.found(slots, LibDw.DWARF_ATTR.call(self(), attribute, slots.at(0)));
    }

    /** The entry's own attribute, or else the attribute of the entry that this is a copy or the definition of. */
    Optional<Attribute> attribute(int attribute) {
        return Attribute.found(slots, LibDw.DWARF_ATTR_INTEGRATE.call(self(), attribute, slots.at(0)));
    }

    long number(int attribute, long otherwise) {
        return attribute(attribute).flatMap(Attribute::number).orElse(otherwise);
    }

    boolean is(int flag) {
        return attribute(flag).filter(Attribute::isSet).isPresent();
    }

    boolean isDeclaration() {
        return own(Dw.AT_DECLARATION).isPresent();
    }

    Optional<Die> reference(int attribute) {
        return attribute(attribute).flatMap(Attribute::die);
    }

    /** The entry that this is a copy of, or else this entry. */
    Die origin() {
        return following(Dw.AT_ABSTRACT_ORIGIN);
    }

    private Die following(int attribute) {
        Die last = this;
        for (int i = 0; i < MAX_ORIGINS; i++) {
            Optional<Die> next = last.own(attribute).flatMap(Attribute::die);
            if (next.isEmpty()) {
                break;
            }
            last = next.get();
        }
        return last;
    }

    List<Die> children(IntPredicate hasWantedTag) {
        List<Die> found = new ArrayList<>();
        long cursor = slots.at(0);
        for (long status = LibDw.DWARF_CHILD.call(self(), cursor);
                (int) status == 0;
                status = LibDw.DWARF_SIBLINGOF.call(cursor, cursor)) {
            if (hasWantedTag.test((int) LibDw.DWARF_TAG.call(cursor))) {
                found.add(in(slots, 0));
            }
        }
        return found;
    }

    Die unit() {
        return LibDw.DWARF_DIECU.call(self(), slots.at(0)) == 0 ? this : in(slots, 0);
    }

    boolean isC() {
        return Dw.LANG_C.contains(unit().number(Dw.AT_LANGUAGE, 0));
    }

    /** The namespaces, classes and functions that it is declared in, outermost first. */
    List<String> qualifiers() {
        Die declaration = origin().following(Dw.AT_SPECIFICATION);
        List<String> names = new ArrayList<>();
        // An entry lies after its parent, and before its parent's next sibling.
        for (Die scope = declaration.unit().childAround(declaration);
                !scope.equals(declaration);
                scope = scope.childAround(declaration)) {
            names.add(scope.name());
        }
        return names.stream().filter(name -> !name.isEmpty()).toList();
    }

    private Die childAround(Die inner) {
        return children(_ -> true).reversed().stream()
                .filter(child -> child.pointer <= inner.pointer)
                .findFirst()
                .orElse(inner);
    }

    /** dwarf_decl_file would abort the process at split DWARF, in elfutils 0.188. */
    String declaredFile() {
        return fileIn(Dw.AT_DECL_FILE);
    }

    /** "" if the entry lacks the attribute, which is the number of a source file. */
    String fileIn(int attribute) {
        Attribute index = attribute(attribute).orElse(null);
        long number = index == null ? -1 : index.number().orElse(-1L);
        if (index == null
                || number < 0
                || (int) LibDw.DWARF_GETSRCFILES.call(index.unit().self(), slots.at(0), slots.at(1)) != 0) {
            return "";
        }
        return Slots.text(LibDw.DWARF_FILESRC.call(slots.get(0), number));
    }

    boolean covers(long address) {
        return (int) LibDw.DWARF_HASPC.call(self(), address) > 0;
    }

    List<Range> ranges() {
        List<Range> all = new ArrayList<>();
        for (long next = nextRange(0); next > 0; next = nextRange(next)) {
            all.add(new Range(slots.get(1), slots.get(2)));
        }
        return all;
    }

    private long nextRange(long offset) {
        return LibDw.DWARF_RANGES.call(self(), offset, slots.at(0), slots.at(1), slots.at(2), 0, 0);
    }

    /** Where the entry's code is entered, if it has code. That is in the first range, even if a cold part has a lower address. */
    Optional<Long> entry() {
        Optional<Long> start = own(Dw.AT_LOW_PC)
                .flatMap(Attribute::address)
                .or(() -> ranges().stream().findFirst().map(Range::start));
        return own(Dw.AT_ENTRY_PC)
                .flatMap(entry ->
                        entry.address().or(() -> entry.number().flatMap(offset -> start.map(base -> base + offset))))
                .or(() -> start);
    }
}
