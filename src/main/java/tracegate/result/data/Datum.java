package tracegate.result.data;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import tracegate.target.kernel.EventSchema;
import tracegate.target.unwind.StackEntry;

/** The value of an expression at one hit. */
public sealed interface Datum {
    Datum ABSENT = new Absent();

    /** Of a value that a register holds. */
    static Datum ofWord(CType type, long word) {
        return type.fitsWord() ? Decoding.ofWord(type, word) : ABSENT;
    }

    /** A value that was optimised out, or could not be read. */
    record Absent() implements Datum {}

    record Int(long value, CType.Int type) implements Datum {
        /** Whether the bits mean more than a long holds. */
        public boolean isHuge() {
            return value < 0 && !type.signed();
        }

        /** Tables hash a million of these, and the type seldom tells two apart. */
        @Override
        public int hashCode() {
            return Long.hashCode(value);
        }

        @Override
        public boolean equals(@Nullable Object other) {
            return other instanceof Int number && value == number.value && type.equals(number.type);
        }

        public BigInteger exact() {
            return isHuge() ? new BigInteger(decimal()) : BigInteger.valueOf(value);
        }

        public String decimal() {
            return isHuge() ? Long.toUnsignedString(value) : Long.toString(value);
        }
    }

    /** An integer of more than 64 bits. */
    record Wide(BigInteger value) implements Datum {}

    record Bool(boolean value) implements Datum {}

    record Pointer(long value) implements Datum {}

    record Enumerator(long value, CType.Enumeration type) implements Datum {
        public Optional<String> name() {
            return Optional.ofNullable(type.names().get(value));
        }

        public Int number() {
            return new Int(value, type.base());
        }
    }

    record Real(double value, boolean isFloat) implements Datum {}

    /** {@code bytes} has a char for each byte, see {@link TracedText}; {@code cut} if it went on beyond them. */
    record Chars(String bytes, boolean cut) implements Datum {}

    record Array(List<Datum> elements) implements Datum {}

    /** Integers whose number differs from hit to hit. */
    record Sequence(CType.Int type, List<Datum> elements) implements Datum {}

    record Struct(List<Named> members) implements Datum {}

    record Named(String name, Datum value) {}

    /** A name or a number in some notation, which is text in JSON, and needs no quotes on a terminal. */
    record Label(String text) implements Datum {}

    /** A list of strings, some of which may be absent, whose length differs from hit to hit. */
    record Strings(List<Datum> elements) implements Datum {}

    /** Innermost first. */
    record Stack(List<StackEntry> entries) implements Datum {
        public List<String> callers() {
            return entries.stream().map(StackEntry::name).toList();
        }

        public boolean hasLines() {
            return entries.stream().anyMatch(entry -> !entry.line().isEmpty());
        }

        public boolean isOfKernel() {
            return !entries.isEmpty() && entries.getFirst().owner() == StackEntry.Owner.KERNEL;
        }
    }

    record EventData(EventSchema event, ByteBuffer record) implements Datum {
        public Struct fields() {
            return EventFields.of(event.format(), record);
        }
    }
}
