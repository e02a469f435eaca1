package tracegate.arch.x86;

import static com.github.icedland.iced.x86.Register.getFullRegister;
import static com.github.icedland.iced.x86.Register.getNumber;
import static com.github.icedland.iced.x86.Register.getSize;
import static com.github.icedland.iced.x86.Register.isGPR;
import static com.github.icedland.iced.x86.Register.isGPR32;
import static com.github.icedland.iced.x86.Register.isGPR64;

import com.github.icedland.iced.x86.EncodingKind;
import com.github.icedland.iced.x86.FlowControl;
import com.github.icedland.iced.x86.Mnemonic;
import com.github.icedland.iced.x86.OpKind;
import com.github.icedland.iced.x86.info.InstructionInfo;
import com.github.icedland.iced.x86.info.InstructionInfoFactory;
import com.github.icedland.iced.x86.info.OpAccess;
import com.github.icedland.iced.x86.info.UsedMemory;
import com.github.icedland.iced.x86.info.UsedRegister;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;

/** One decoded instruction. */
public final class Instruction {
    public static final int MAX_LENGTH = 15;
    /** int3, which a probe or a debugger writes over an instruction's first byte. */
    public static final byte BREAKPOINT = (byte) 0xcc;

    /** Where execution goes after it. */
    public enum Flow {
        NEXT,
        JUMP,
        CONDITIONAL_JUMP,
        INDIRECT_JUMP,
        CALL,
        INDIRECT_CALL,
        RETURN,
        /** A trap, or bytes that are no instruction. */
        NOWHERE
    }

    /** In the order of their numbers in an instruction. */
    private static final List<Register> GENERAL = List.of(
            Register.RAX,
            Register.RCX,
            Register.RDX,
            Register.RBX,
            Register.RSP,
            Register.RBP,
            Register.RSI,
            Register.RDI,
            Register.R8,
            Register.R9,
            Register.R10,
            Register.R11,
            Register.R12,
            Register.R13,
            Register.R14,
            Register.R15);

    private static final int FS = 0x64;
    private static final int GS = 0x65;
    private static final Set<Integer> LEGACY_PREFIXES =
            Set.of(0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65, 0x66, 0x67, 0xf0, 0xf2, 0xf3);

    final com.github.icedland.iced.x86.Instruction decoded;
    private final byte[] code;
    private final int offset;

    Instruction(com.github.icedland.iced.x86.Instruction decoded, byte[] code, int offset) {
        this.decoded = decoded;
        this.code = code;
        this.offset = offset;
    }

    public long address() {
        return decoded.getIP();
    }

    /** The address of the next instruction. */
    public long end() {
        return decoded.getNextIP();
    }

    public byte[] bytes() {
        return Arrays.copyOfRange(code, offset, offset + decoded.getLength());
    }

    public boolean isValid() {
        return !decoded.isInvalid();
    }

    public Flow flow() {
        return switch (decoded.getFlowControl()) {
            case FlowControl.UNCONDITIONAL_BRANCH -> Flow.JUMP;
            case FlowControl.CONDITIONAL_BRANCH -> Flow.CONDITIONAL_JUMP;
            case FlowControl.XBEGIN_XABORT_XEND -> is(Mnemonic.XBEGIN) ? Flow.CONDITIONAL_JUMP : Flow.NEXT;
            case FlowControl.INDIRECT_BRANCH -> Flow.INDIRECT_JUMP;
            case FlowControl.CALL -> decoded.isCallNear() ? Flow.CALL : Flow.INDIRECT_CALL;
            case FlowControl.INDIRECT_CALL -> Flow.INDIRECT_CALL;
            case FlowControl.RETURN -> Flow.RETURN;
            case FlowControl.INTERRUPT -> is(Mnemonic.INT) ? Flow.INDIRECT_CALL : Flow.NOWHERE;
            case FlowControl.EXCEPTION -> Flow.NOWHERE;
            default -> is(Mnemonic.HLT) ? Flow.NOWHERE : Flow.NEXT;
        };
    }

    public boolean isDirectJump() {
        return flow() == Flow.JUMP || flow() == Flow.CONDITIONAL_JUMP;
    }

    public boolean isCall() {
        return flow() == Flow.CALL || flow() == Flow.INDIRECT_CALL;
    }

    /** Of a jump or call, as it says itself. Empty for a system call, and for a pointer in another segment. */
    public Optional<Transfer> transfer() {
        if (isDirectJump() || flow() == Flow.CALL) {
            return Optional.of(new Transfer.Direct(target()));
        }
        if (!decoded.isCallNearIndirect() && !decoded.isJmpNearIndirect()) {
            return Optional.empty();
        }
        if (firstRegister() != 0) {
            return Optional.of(Transfer.Indirect.through(general(firstRegister())));
        }
        if (global().isPresent()) {
            return Optional.of(new Transfer.Indirect(
                    Optional.of(Register.RIP), Optional.empty(), 1, global().getAsLong() - address(), true));
        }
        return hasPrefix(FS) || hasPrefix(GS)
                ? Optional.empty()
                : Optional.of(new Transfer.Indirect(
                        generalIfAny(decoded.getMemoryBase()),
                        generalIfAny(decoded.getMemoryIndex()),
                        decoded.getMemoryIndexScale(),
                        decoded.getMemoryDisplacement64(),
                        true));
    }

    /** Where it stores its first operand, if that is at a fixed distance from a register. */
    Optional<StackDepth.Anchor> store() {
        boolean isStore = decoded.getOp0Kind() == OpKind.MEMORY
                && decoded.getMemoryIndex() == 0
                && flow() == Flow.NEXT
                && !is(Mnemonic.PUSH)
                && access() == Neighbours.Access.WRITES;
        return generalIfAny(decoded.getMemoryBase())
                .filter(_ -> isStore)
                .map(base -> new StackDepth.Anchor(base, decoded.getMemoryDisplacement64()));
    }

    /** False only for a conditional jump that these flags do not take. */
    public boolean isTakenWith(long flags) {
        return flow() != Flow.CONDITIONAL_JUMP || FlagTests.holds(decoded.getConditionCode(), flags);
    }

    /**
     * A jump's condition as a table of truth.
     *
     * @param bits the flags that matter, each of which is one bit of a row's number, lowest first
     * @param outcomes a bit for each row, which is set if the jump is taken
     */
    public record FlagTable(List<Integer> bits, long outcomes) {}

    public FlagTable flagTable() {
        List<Integer> bits = FlagTests.BITS;
        long outcomes = 0;
        for (int row = 0; row < 1 << bits.size(); row++) {
            long flags = 0;
            for (int i = 0; i < bits.size(); i++) {
                flags |= (row >> i & 1L) << bits.get(i);
            }
            outcomes |= (isTakenWith(flags) ? 1L : 0) << row;
        }
        return new FlagTable(bits, outcomes);
    }

    private static Optional<Register> generalIfAny(int register) {
        return isGPR(register) ? Optional.of(general(register)) : Optional.empty();
    }

    /** Of a direct jump or call. */
    public long target() {
        return decoded.getNearBranchTarget();
    }

    /** The address of its operand in memory, if that is relative to the instruction, as a global's is. */
    public OptionalLong global() {
        return decoded.isIPRelativeMemoryOperand()
                ? OptionalLong.of(decoded.getMemoryDisplacement64())
                : OptionalLong.empty();
    }

    /** A no-op, or the mark that indirect calls may land here. */
    public boolean doesNothing() {
        return is(Mnemonic.NOP) || is(Mnemonic.ENDBR64);
    }

    Neighbours.Access access() {
        Neighbours.Access access = Neighbours.Access.NONE;
        for (UsedMemory used : info().getUsedMemory()) {
            if (used.getAccess() != OpAccess.READ && used.getAccess() != OpAccess.COND_READ) {
                return Neighbours.Access.WRITES;
            }
            access = Neighbours.Access.READS;
        }
        return access;
    }

    /** The register that it sets to a constant, as the instruction before a system call does, with that constant. */
    Map<Register, Long> constants() {
        if (!isGPR32(firstRegister())) {
            return Map.of();
        }
        if (immediate().isPresent()) {
            return Map.of(general(firstRegister()), immediate().getAsLong());
        }
        boolean clears = is(Mnemonic.XOR)
                && decoded.getOp1Kind() == OpKind.REGISTER
                && decoded.getOp1Register() == firstRegister();
        return clears ? Map.of(general(firstRegister()), 0L) : Map.of();
    }

    /** The 32-bit number that it moves. */
    OptionalLong immediate() {
        boolean hasOne = decoded.getOp1Kind() == OpKind.IMMEDIATE32 || decoded.getOp1Kind() == OpKind.IMMEDIATE32TO64;
        return is(Mnemonic.MOV) && hasOne
                ? OptionalLong.of(Integer.toUnsignedLong(decoded.getImmediate32()))
                : OptionalLong.empty();
    }

    private static Register general(int register) {
        return GENERAL.get(getNumber(getFullRegister(register)));
    }

    boolean writesTopOfStack() {
        return is(Mnemonic.PUSH)
                || (is(Mnemonic.MOV)
                        && decoded.getOp0Kind() == OpKind.MEMORY
                        && isGPR64(decoded.getMemoryBase())
                        && general(decoded.getMemoryBase()) == Register.RSP
                        && decoded.getMemoryDisplacement64() == 0);
    }

    /** The fixed address of the array of pointers that it indexes. */
    public OptionalLong table() {
        return (decoded.getOp0Kind() == OpKind.MEMORY || decoded.getOp1Kind() == OpKind.MEMORY)
                        && decoded.getMemoryBase() == 0
                        && decoded.getMemoryIndexScale() == Long.BYTES
                ? OptionalLong.of(decoded.getMemoryDisplacement64())
                : OptionalLong.empty();
    }

    /** Whether it names memory at a negative distance from this register. */
    boolean reachesBelow(Register base) {
        int named = decoded.getMemoryBase();
        return isGPR64(named) && general(named) == base && decoded.getMemoryDisplacement64() < 0;
    }

    /** The registers that may differ afterwards, apart from the program counter. */
    public Set<Register> writes() {
        Set<Register> written = EnumSet.noneOf(Register.class);
        for (UsedRegister used : info().getUsedRegisters()) {
            if (isGPR(used.getRegister())
                    && used.getAccess() != OpAccess.READ
                    && used.getAccess() != OpAccess.COND_READ) {
                written.add(general(used.getRegister()));
            }
        }
        if (decoded.getRflagsModified() != 0) {
            written.add(Register.EFLAGS);
        }
        return written;
    }

    /** How many bits of the register it computes with, or 0. A compiler pushes any register just to align the stack. */
    int bitsRead(Register register) {
        int bits = 0;
        for (UsedRegister used : info().getUsedRegisters()) {
            boolean isRead = used.getAccess() == OpAccess.READ
                    || used.getAccess() == OpAccess.READ_WRITE
                    || used.getAccess() == OpAccess.COND_READ
                    || used.getAccess() == OpAccess.READ_COND_WRITE;
            if (isRead && isGPR(used.getRegister()) && general(used.getRegister()) == register) {
                bits = Math.max(bits, Byte.SIZE * getSize(used.getRegister()));
            }
        }
        return doesNothing() || ignoresOldValue() || (is(Mnemonic.PUSH) && register == Register.RAX) ? 0 : bits;
    }

    /** These are short ways to write 0 or -1. The decoder knows it only of xor and sub. */
    private boolean ignoresOldValue() {
        if (firstRegister() == 0 || decoded.getOpCount() != 2) {
            return false;
        }
        return switch (decoded.getOp1Kind()) {
            case OpKind.REGISTER -> is(Mnemonic.SBB) && decoded.getOp1Register() == firstRegister();
            case OpKind.IMMEDIATE8TO32, OpKind.IMMEDIATE8TO64 -> is(Mnemonic.OR) && decoded.getImmediate8() == -1;
            default -> false;
        };
    }

    boolean is(int mnemonic) {
        return decoded.getMnemonic() == mnemonic;
    }

    /** The register that is its first operand, in the decoder's numbering, or 0. */
    int firstRegister() {
        return decoded.getOp0Kind() == OpKind.REGISTER ? decoded.getOp0Register() : 0;
    }

    boolean isVector() {
        return decoded.getEncoding() == EncodingKind.VEX || decoded.getEncoding() == EncodingKind.EVEX;
    }

    boolean hasPrefix(int prefix) {
        for (int i = 0; i < prefixLength(); i++) {
            if (byteAt(i) == prefix) {
                return true;
            }
        }
        return false;
    }

    /** The first byte after all prefixes, VEX and EVEX among them: what the kernel calls {@code opcode.bytes[0]}. */
    int opcode() {
        int at = prefixLength();
        if (isVector()) {
            at += switch (byteAt(at)) {
                case 0xc5 -> 2;
                case 0xc4 -> 3;
                default -> 4;
            };
        }
        return byteAt(at);
    }

    private int prefixLength() {
        int length = 0;
        while (length < decoded.getLength() - 1
                && (LEGACY_PREFIXES.contains(byteAt(length)) || (byteAt(length) & 0xf0) == 0x40)) {
            length++;
        }
        return length;
    }

    private int byteAt(int index) {
        return Byte.toUnsignedInt(code[offset + index]);
    }

    private InstructionInfo info() {
        return new InstructionInfoFactory().getInfo(decoded);
    }
}
