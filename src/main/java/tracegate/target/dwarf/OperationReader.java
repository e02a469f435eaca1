package tracegate.target.dwarf;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import tracegate.platform.linux.LibDw;
import tracegate.target.types.Type;

/** Reads libdw's Dwarf_Op: a code, two operands and an offset, in a word each. The codes are in DWARF 5, 7.7.1. */
final class OperationReader {
    private static final int SIZE = 4 * Long.BYTES;
    private static final int JUMP_LENGTH = 3;
    private static final Operation FLOATING =
            new Operation.Unsupported("is computed with floating-point or 128-bit numbers");

    private final Optional<Attribute> attribute;
    private final long start;
    private final int count;

    private OperationReader(Optional<Attribute> attribute, long start, long count) {
        this.attribute = attribute;
        this.start = start;
        this.count = (int) count;
    }

    static List<Operation> of(Attribute attribute, long start, long count) {
        return new OperationReader(Optional.of(attribute), start, count).read();
    }

    /** The operations of an unwinding rule, which refer to nothing else. */
    static List<Operation> plain(long start, long count) {
        return new OperationReader(Optional.empty(), start, count).read();
    }

    /** The operations of an attribute that is one expression. Empty if libdw cannot decode it. */
    static List<Operation> single(Attribute attribute) {
        Slots slots = attribute.slots();
        return (int) LibDw.DWARF_GETLOCATION.call(attribute.self(), slots.at(0), slots.at(1)) == 0
                ? of(attribute, slots.get(0), slots.get(1))
                : List.of();
    }

    static boolean isRegister(Attribute location) {
        return single(location).stream().anyMatch(Operation.InRegister.class::isInstance);
    }

    private List<Operation> read() {
        List<List<Operation>> steps =
                IntStream.range(0, count).mapToObj(this::decode).toList();
        return steps.stream()
                .flatMap(List::stream)
                .map(operation -> operation instanceof Operation.Jump(int target, boolean isConditional)
                        ? new Operation.Jump(
                                steps.stream()
                                        .limit(target)
                                        .mapToInt(List::size)
                                        .sum(),
                                isConditional)
                        : operation)
                .toList();
    }

    private List<Operation> decode(int index) {
        long at = start + (long) index * SIZE;
        int code = Byte.toUnsignedInt(LibDw.MEMORY.get(JAVA_BYTE, at));
        long first = Slots.word(at + Long.BYTES);
        long second = Slots.word(at + 2 * Long.BYTES);
        return switch (code) {
            case 0x23 ->
                List.of(new Operation.Constant(first), new Operation.Plain(Operation.Plain.PLUS)); // plus_uconst
            case 0x96, 0xf0 -> List.of(); // nop, GNU_uninit
            case 0xa4, 0xf4 -> List.of(typedConstant(at), conversion(at)); // const_type
            case 0xa5, 0xf5 -> List.of(new Operation.FromRegister((int) first, 0), conversion(at)); // regval_type
            case 0xa6, 0xf6 -> List.of(new Operation.Dereference((int) first), conversion(at)); // deref_type
            default -> List.of(decode(code, first, second, index));
        };
    }

    private Operation decode(int code, long first, long second, int index) {
        long at = start + (long) index * SIZE;
        if (code >= 0x30 && code < 0x90) {
            int number = (code - 0x30) % 32;
            return code < 0x50
                    ? new Operation.Constant(number)
                    : code < 0x70 ? new Operation.InRegister(number) : new Operation.FromRegister(number, first);
        }
        return switch (code) {
            case 0x03 -> new Operation.Address(first);
            case 0x06 -> new Operation.Dereference(Long.BYTES);
            case 0x08, 0x09, 0x0a, 0x0b, 0x0c, 0x0d, 0x0e, 0x0f, 0x10, 0x11 -> new Operation.Constant(first);
            case 0x12 -> new Operation.Pick(0);
            case 0x14 -> new Operation.Pick(1);
            case 0x15 -> new Operation.Pick((int) first);
            case 0x28, 0x2f -> jump(index, (short) first, code == 0x28);
            case 0x90 -> new Operation.InRegister((int) first);
            case 0x91 -> new Operation.FromFrameBase(first);
            case 0x92 -> new Operation.FromRegister((int) first, second);
            case 0x93 -> new Operation.Piece((int) first * Byte.SIZE, 0);
            case 0x94 -> new Operation.Dereference((int) first);
            case 0x9b, 0xe0 -> new Operation.Unsupported("is thread-local");
            case 0x9c -> new Operation.FrameAddress();
            case 0x9d -> new Operation.Piece((int) first, (int) second);
            case 0x9e ->
                operand(at)
                        .flatMap(Attribute::block)
                        .<Operation>map(Operation.Bytes::new)
                        .orElseGet(() -> unknown(code));
            case 0x9f -> new Operation.OnStack();
            case 0xa0, 0xf2 -> new Operation.Unsupported("points to something that is optimised out");
            case 0xa1, 0xfb ->
                operand(at)
                        .flatMap(Attribute::address)
                        .<Operation>map(Operation.Address::new)
                        .orElseGet(() -> unknown(code));
            case 0xa3, 0xf3 ->
                new Operation.OnEntry(operand(at).map(OperationReader::single).orElse(List.of()));
            case 0xa8, 0xa9, 0xf7, 0xf9 -> first == 0 ? new Operation.Convert(0, true) : conversion(at);
            case 0xfa -> new Operation.Unsupported("is optimised out");
            default ->
                code >= Operation.Plain.DROP && code <= Operation.Plain.NE ? new Operation.Plain(code) : unknown(code);
        };
    }

    private static Operation unknown(int code) {
        return new Operation.Unsupported("is described by the DWARF operation 0x" + Integer.toHexString(code));
    }

    private Operation jump(int index, int distance, boolean isConditional) {
        long target = offsetOf(index) + JUMP_LENGTH + distance;
        return distance < 0
                ? new Operation.Unsupported("is computed by a loop")
                : new Operation.Jump(
                        (int) IntStream.range(0, count)
                                .filter(i -> offsetOf(i) < target)
                                .count(),
                        isConditional);
    }

    private long offsetOf(int index) {
        return Slots.word(start + (long) index * SIZE + 3 * Long.BYTES);
    }

    private Optional<Attribute> operand(long at) {
        return attribute
                .filter(whole -> (int) LibDw.DWARF_GETLOCATION_ATTR.call(
                                whole.self(), at, whole.slots().at(0))
                        == 0)
                .map(whole -> Attribute.in(whole.slots()));
    }

    private Operation typedConstant(long at) {
        return operand(at)
                .flatMap(Attribute::block)
                .<Operation>map(bytes -> new Operation.Constant(new Operation.Bytes(bytes).wordAt(0)))
                .orElse(FLOATING);
    }

    private Operation conversion(long at) {
        return attribute
                .filter(whole -> (int) LibDw.DWARF_GETLOCATION_DIE.call(
                                whole.self(), at, whole.slots().at(0))
                        == 0)
                .map(whole -> DwarfTypes.base(Die.in(whole.slots(), 0)))
                .<Operation>map(type -> type instanceof Type.Int integer && integer.bits() <= Long.SIZE
                        ? new Operation.Convert(integer.bits(), integer.signed())
                        : FLOATING)
                .orElse(FLOATING);
    }
}
