package tracegate.symfile;

import static tracegate.x86.Register.CALL_ARGUMENTS;

import java.util.ArrayList;
import java.util.List;
import tracegate.btf.Btf;
import tracegate.btf.BtfType;
import tracegate.btf.BtfType.Member;
import tracegate.btf.BtfType.Parameter;
import tracegate.btf.BtfType.Prototype;

/** Where the System V ABI for x86-64 has a function's parameters at its first instruction. */
public final class CallingConvention {
    private static final int WORD = 8;
    private static final int LARGEST_IN_REGISTERS = 2 * WORD;

    /** In rising order of precedence: a struct is passed as the highest of its members. */
    private enum Passing {
        REGISTERS,
        MEMORY,
        /** Floating point, which the kernel is compiled without, or a type that BTF only declares. */
        UNKNOWN
    }

    private final Btf btf;
    private int usedRegisters;
    private int usedStack;
    private boolean lostTrack;

    private CallingConvention(Btf btf) {
        this.btf = btf;
    }

    /** One location for each fixed parameter. */
    public static List<DwarfLocation> locate(Btf btf, Prototype prototype) {
        CallingConvention call = new CallingConvention(btf);
        call.reserveResult(prototype.returnType());
        List<DwarfLocation> locations = new ArrayList<>();
        for (Parameter parameter : prototype.fixedParameters()) {
            locations.add(call.next(parameter.type()));
        }
        return locations;
    }

    // The caller passes the address for a result in memory as a hidden first argument.
    private void reserveResult(int type) {
        Passing passing = passing(type);
        usedRegisters = passing == Passing.MEMORY ? 1 : 0;
        lostTrack = btf.type(btf.resolve(type)) instanceof BtfType.Forward;
    }

    private DwarfLocation next(int type) {
        Passing passing = passing(type);
        lostTrack |= passing == Passing.UNKNOWN;
        int size = btf.sizeOf(type);
        if (lostTrack || size == 0) {
            return new DwarfLocation.Unknown();
        }
        int words = Math.ceilDiv(size, WORD);
        if (passing == Passing.REGISTERS && usedRegisters + words <= CALL_ARGUMENTS.size()) {
            int first = usedRegisters;
            usedRegisters += words;
            return words == 1
                    ? new DwarfLocation.InRegister(CALL_ARGUMENTS.get(first))
                    : new DwarfLocation.InRegisterPair(
                            CALL_ARGUMENTS.get(first), CALL_ARGUMENTS.get(first + 1), size - WORD);
        }
        int alignment = Math.max(WORD, alignment(type, 0));
        int offset = Math.ceilDiv(usedStack, alignment) * alignment;
        usedStack = offset + words * WORD;
        // The return address lies below the arguments.
        return new DwarfLocation.OnStack(WORD + offset);
    }

    private Passing passing(int type) {
        return btf.sizeOf(type) > LARGEST_IN_REGISTERS ? Passing.MEMORY : classify(type, 0, 0);
    }

    private Passing classify(int type, int offset, int depth) {
        return switch (resolved(type, depth)) {
            case BtfType.FloatingPoint _, BtfType.Forward _ -> Passing.UNKNOWN;
            case BtfType.Array array ->
                array.length() == 0 ? Passing.REGISTERS : classify(array.element(), offset, depth + 1);
            case BtfType.Composite composite -> {
                Passing highest = Passing.REGISTERS;
                for (Member member : composite.members()) {
                    if (member.bitSize() == 0) {
                        Passing passing = classify(member.type(), offset + member.bitOffset() / 8, depth + 1);
                        highest = passing.compareTo(highest) > 0 ? passing : highest;
                    }
                }
                yield highest;
            }
            // Packing that misaligns a member sends the whole struct to memory.
            default -> offset % alignment(type, depth) == 0 ? Passing.REGISTERS : Passing.MEMORY;
        };
    }

    private int alignment(int type, int depth) {
        return switch (resolved(type, depth)) {
            case BtfType.Array array -> alignment(array.element(), depth + 1);
            case BtfType.Composite composite -> {
                int widest = 1;
                for (Member member : composite.members()) {
                    widest = Math.max(widest, alignment(member.type(), depth + 1));
                }
                yield composite.size() % widest == 0 ? widest : 1;
            }
            default -> Math.max(1, btf.sizeOf(type));
        };
    }

    private BtfType resolved(int type, int depth) {
        if (depth == Btf.MAX_DEPTH) {
            throw btf.cycle(type);
        }
        return btf.type(btf.resolve(type));
    }
}
