package tracegate.platform.bpf;

/** One eBPF instruction. Jumps name labels and loads name maps; both become numbers when the program is encoded. */
public sealed interface Insn {
    /** An instruction's second operand. */
    sealed interface Source {
        static Source of(Reg reg) {
            return new InRegister(reg);
        }

        static Source of(int value) {
            return new Immediate(value);
        }
    }

    record InRegister(Reg reg) implements Source {}

    /** Sign-extended to 64 bits. */
    record Immediate(int value) implements Source {}

    record Alu(AluOp op, Width width, Reg dst, Source src) implements Insn {}

    /** Keeps the low 16, 32 or 64 bits: the conversion to little-endian, which on x86 does nothing else. */
    record Truncate(Reg dst, int bits) implements Insn {}

    record LoadConstant(Reg dst, long value) implements Insn {}

    record LoadMap(Reg dst, String map) implements Insn {}

    /** The address of a byte in the one value of an array map. */
    record LoadMapAddress(Reg dst, String map, int offset) implements Insn {}

    /** The address of a function, for a helper to call back. */
    record LoadFunction(Reg dst, Callee.Own function) implements Insn {}

    record Load(int size, Reg dst, Reg base, int offset) implements Insn {}

    record Store(int size, Reg base, int offset, Source src) implements Insn {}

    record Atomic(AtomicOp op, Reg base, int offset, Reg src) implements Insn {}

    record Jump(Label target) implements Insn {}

    record JumpIf(Relation relation, Width width, Reg left, Source right, Label target) implements Insn {}

    record Call(Callee callee) implements Insn {}

    record Exit() implements Insn {}

    /** Gives a label its place. */
    record Bind(Label label) implements Insn {}

    /** What follows is this function. All functions come after the program's own code. */
    record BeginFunction(Callee.Own function) implements Insn {}

    /** Says in listings what the instructions after it are for. */
    record Note(String text) implements Insn {}

    /** How many 8-byte slots it takes. */
    default int slots() {
        return switch (this) {
            case Bind _, BeginFunction _, Note _ -> 0;
            case LoadConstant _, LoadFunction _, LoadMap _, LoadMapAddress _ -> 2;
            case Alu _, Truncate _, Load _, Store _, Atomic _, Jump _, JumpIf _, Call _, Exit _ -> 1;
        };
    }
}
