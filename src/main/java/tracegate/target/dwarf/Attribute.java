package tracegate.target.dwarf;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.nio.ByteBuffer;
import java.util.Optional;
import tracegate.platform.linux.LibDw;

/** The three words of a Dwarf_Attribute. Each reading is empty if the attribute has another form. */
record Attribute(Slots slots, long codeAndForm, long value, long unitPointer) {
    private static final int SELF = 16;

    /** From the first slots, if the call that was to put it there succeeded. */
    static Optional<Attribute> found(Slots slots, long result) {
        return result == 0 ? Optional.empty() : Optional.of(in(slots));
    }

    static Attribute in(Slots slots) {
        return new Attribute(slots, slots.get(0), slots.get(1), slots.get(2));
    }

    long self() {
        slots.set(SELF + 1, value);
        slots.set(SELF + 2, unitPointer);
        return slots.set(SELF, codeAndForm);
    }

    Die unit() {
        LibDw.DWARF_CU_DIE.call(unitPointer, slots.at(0), 0);
        return Die.in(slots, 0);
    }

    int dwarfVersion() {
        LibDw.DWARF_CU_DIE.call(unitPointer, slots.at(1), slots.set(0, 0));
        return (int) slots.get(0);
    }

    private int form() {
        return (int) (codeAndForm >>> Integer.SIZE);
    }

    /** Compilers write a negative number in a signed form, and leave any other to be extended with zeros. */
    Optional<Long> number() {
        return word(
                form() == Dw.FORM_SDATA || form() == Dw.FORM_IMPLICIT_CONST
                        ? LibDw.DWARF_FORMSDATA
                        : LibDw.DWARF_FORMUDATA);
    }

    Optional<Long> address() {
        return word(LibDw.DWARF_FORMADDR);
    }

    private Optional<Long> word(LibDw reader) {
        return (int) reader.call(self(), slots.at(0)) == 0 ? Optional.of(slots.get(0)) : Optional.empty();
    }

    boolean isSet() {
        return form() != Dw.FORM_FLAG || LibDw.MEMORY.get(JAVA_BYTE, value) != 0;
    }

    Optional<String> text() {
        return Optional.of(LibDw.DWARF_FORMSTRING.call(self()))
                .filter(pointer -> pointer != 0)
                .map(Slots::text);
    }

    Optional<Die> die() {
        return LibDw.DWARF_FORMREF_DIE.call(self(), slots.at(0)) == 0
                ? Optional.empty()
                : Optional.of(Die.in(slots, 0));
    }

    Optional<ByteBuffer> block() {
        return word(LibDw.DWARF_FORMBLOCK)
                .map(length -> ByteBuffer.wrap(
                        LibDw.MEMORY.asSlice(slots.get(1), length).toArray(JAVA_BYTE)));
    }
}
