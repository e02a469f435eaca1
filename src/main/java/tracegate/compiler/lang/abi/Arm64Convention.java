package tracegate.compiler.lang.abi;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import tracegate.arch.Register;
import tracegate.arch.arm64.Arm64;
import tracegate.target.types.Type;

/** Where Arm's procedure call standard (AAPCS64) has a C function's parameters at its first instruction. The address for a large result has a register of its own. */
final class Arm64Convention {
    private static final int WORD = 8;
    private static final int LARGEST_IN_REGISTERS = 2 * WORD;
    private static final int MOST_IN_VECTORS = 4;
    private static final int MAX_DEPTH = 128;
    private static final List<Register> REGISTERS = Arm64.ARCHITECTURE.calls().arguments();

    private int usedRegisters;
    private int usedVectors;
    private int usedStack;
    private boolean lostTrack;

    private Arm64Convention() {}

    static List<DwarfLocation> locate(List<Type> parameters) {
        Arm64Convention call = new Arm64Convention();
        List<DwarfLocation> locations = new ArrayList<>();
        parameters.forEach(type -> locations.add(call.next(type)));
        return locations;
    }

    private DwarfLocation next(Type type) {
        List<Type> leaves = leavesOf(type, 0).distinct().toList();
        lostTrack |= leaves.stream().anyMatch(Type.Opaque.class::isInstance);
        if (lostTrack || type.size() == 0) {
            return new DwarfLocation.Unknown();
        }
        int alignment = alignmentOf(type, leaves);
        boolean isHomogeneous = !leaves.isEmpty()
                && leaves.stream()
                        .allMatch(leaf -> leaf instanceof Type.Real
                                && leaf.size() == leaves.getFirst().size());
        if (isHomogeneous && type.size() <= MOST_IN_VECTORS * leaves.getFirst().size()) {
            usedVectors += type.size() / leaves.getFirst().size();
            return usedVectors <= REGISTERS.size() ? new DwarfLocation.Unknown() : onStack(type.size(), alignment);
        }
        if (type.size() > LARGEST_IN_REGISTERS) {
            // The caller passes the address of a copy.
            return inWords(WORD, WORD) instanceof DwarfLocation.InRegister(Register pointer)
                    ? new DwarfLocation.PointedTo(pointer)
                    : new DwarfLocation.Unknown();
        }
        return inWords(type.size(), alignment);
    }

    /** Once a value has not fitted, no later one gets a register. */
    private DwarfLocation inWords(int size, int alignment) {
        int first = alignment > WORD ? Math.ceilDiv(usedRegisters, 2) * 2 : usedRegisters;
        usedRegisters = first + Math.ceilDiv(size, WORD);
        if (usedRegisters > REGISTERS.size()) {
            return onStack(size, alignment);
        }
        return size <= WORD
                ? new DwarfLocation.InRegister(REGISTERS.get(first))
                : new DwarfLocation.InRegisterPair(REGISTERS.get(first), REGISTERS.get(first + 1), size - WORD);
    }

    private DwarfLocation onStack(int size, int alignment) {
        int offset = Math.ceilDiv(usedStack, alignment) * alignment;
        usedStack = offset + Math.ceilDiv(size, WORD) * WORD;
        return new DwarfLocation.OnStack(offset);
    }

    private static int alignmentOf(Type type, List<Type> leaves) {
        return type.size() % LARGEST_IN_REGISTERS == 0 && leaves.stream().anyMatch(leaf -> leaf.size() > WORD)
                ? LARGEST_IN_REGISTERS
                : WORD;
    }

    private static Stream<Type> leavesOf(Type type, int depth) {
        return switch (depth < MAX_DEPTH ? type : Type.VOID) {
            case Type.Array(Type element, int count) -> count == 0 ? Stream.empty() : leavesOf(element, depth + 1);
            case Type.Composite struct ->
                struct.members().get().stream().flatMap(member -> leavesOf(member.type(), depth + 1));
            case Type leaf -> Stream.of(leaf);
        };
    }
}
