package tracegate.compiler.lang.abi;

import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import tracegate.arch.Register;
import tracegate.target.types.Type;

/** Where the System V ABI for x86-64 has a C function's parameters at its first instruction. */
final class X86Convention {
    private static final int WORD = 8;
    private static final int LARGEST_IN_REGISTERS = 2 * WORD;
    private static final int MAX_DEPTH = 128;

    /** In rising order of precedence: a struct is passed as the highest of its members. */
    private enum Passing {
        REGISTERS,
        MEMORY,
        /** Floating point, which the kernel is compiled without, or a type that is only declared. */
        UNKNOWN
    }

    private int usedRegisters;
    private int usedStack;
    private boolean lostTrack;

    // The caller passes the address for a result in memory as a hidden first argument.
    private X86Convention(Type result) {
        usedRegisters = passing(result) == Passing.MEMORY ? 1 : 0;
        lostTrack = result instanceof Type.Opaque && !result.equals(Type.VOID);
    }

    static List<DwarfLocation> locate(Type result, List<Type> parameters) {
        X86Convention call = new X86Convention(result);
        List<DwarfLocation> locations = new ArrayList<>();
        parameters.forEach(type -> locations.add(call.next(type)));
        return locations;
    }

    private DwarfLocation next(Type type) {
        Passing passing = passing(type);
        lostTrack |= passing == Passing.UNKNOWN;
        if (lostTrack || type.size() == 0) {
            return new DwarfLocation.Unknown();
        }
        int words = Math.ceilDiv(type.size(), WORD);
        if (passing == Passing.REGISTERS
                && usedRegisters + words <= HOST.calls().arguments().size()) {
            List<Register> free = HOST.calls().arguments().subList(usedRegisters, usedRegisters + words);
            usedRegisters += words;
            return words == 1
                    ? new DwarfLocation.InRegister(free.getFirst())
                    : new DwarfLocation.InRegisterPair(free.getFirst(), free.getLast(), type.size() - WORD);
        }
        int alignment = Math.max(WORD, alignment(type, 0));
        int offset = Math.ceilDiv(usedStack, alignment) * alignment;
        usedStack = offset + words * WORD;
        // The return address lies below the arguments.
        return new DwarfLocation.OnStack(WORD + offset);
    }

    private static Passing passing(Type type) {
        return type.size() > LARGEST_IN_REGISTERS ? Passing.MEMORY : classify(type, 0, 0);
    }

    private static Passing classify(Type type, int offset, int depth) {
        return switch (depth < MAX_DEPTH ? type : Type.VOID) {
            case Type.Real _, Type.Opaque _ -> Passing.UNKNOWN;
            case Type.Array(Type element, int count) ->
                count == 0 ? Passing.REGISTERS : classify(element, offset, depth + 1);
            case Type.Composite struct ->
                struct.members().get().stream()
                        .filter(member -> member.bitSize() == 0)
                        .map(member -> classify(member.type(), offset + member.bitOffset() / Byte.SIZE, depth + 1))
                        .max(Comparator.naturalOrder())
                        .orElse(Passing.REGISTERS);
            // Packing that misaligns a member sends the whole struct to memory.
            case Type.Int _, Type.Bool _, Type.Pointer _, Type.Reference _, Type.Function _ ->
                offset % alignment(type, depth) == 0 ? Passing.REGISTERS : Passing.MEMORY;
        };
    }

    private static int alignment(Type type, int depth) {
        return switch (depth < MAX_DEPTH ? type : Type.VOID) {
            case Type.Array array -> alignment(array.element(), depth + 1);
            case Type.Composite struct -> {
                int widest = struct.members().get().stream()
                        .mapToInt(member -> alignment(member.type(), depth + 1))
                        .max()
                        .orElse(1);
                yield struct.size() % widest == 0 ? widest : 1;
            }
            default -> Math.max(1, type.size());
        };
    }
}
