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
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;
import tracegate.arch.Architecture;
import tracegate.arch.Instruction;
import tracegate.arch.JumpTest;
import tracegate.arch.Neighbours;
import tracegate.arch.Register;
import tracegate.arch.StackDepth;
import tracegate.arch.Transfer;
import tracegate.arch.Valuation;

/** An instruction as iced has decoded it. */
final class X86Instruction implements Instruction {

    /** In the order of their numbers in an instruction. */
    private static final List<Register> GENERAL = List.of(
            X86Registers.RAX,
            X86Registers.RCX,
            X86Registers.RDX,
            X86Registers.RBX,
            X86Registers.RSP,
            X86Registers.RBP,
            X86Registers.RSI,
            X86Registers.RDI,
            X86Registers.R8,
            X86Registers.R9,
            X86Registers.R10,
            X86Registers.R11,
            X86Registers.R12,
            X86Registers.R13,
            X86Registers.R14,
            X86Registers.R15);

    private static final int FS = 0x64;
    private static final int GS = 0x65;
    private static final Set<Integer> LEGACY_PREFIXES =
            Set.of(0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65, 0x66, 0x67, 0xf0, 0xf2, 0xf3);

    final com.github.icedland.iced.x86.Instruction decoded;
    private final byte[] code;
    private final int offset;

    X86Instruction(com.github.icedland.iced.x86.Instruction decoded, byte[] code, int offset) {
        this.decoded = decoded;
        this.code = code;
        this.offset = offset;
    }

    @Override
    public long address() {
        return decoded.getIP();
    }

    @Override
    public long end() {
        return decoded.getNextIP();
    }

    @Override
    public byte[] bytes() {
        return Arrays.copyOfRange(code, offset, offset + decoded.getLength());
    }

    @Override
    public boolean isValid() {
        return !decoded.isInvalid();
    }

    @Override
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

    @Override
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
                    Optional.of(X86Registers.RIP), Optional.empty(), 1, global().getAsLong() - address(), true));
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

    @Override
    public List<StackDepth.Anchor> stores() {
        boolean isStore = decoded.getOp0Kind() == OpKind.MEMORY
                && decoded.getMemoryIndex() == 0
                && flow() == Flow.NEXT
                && !is(Mnemonic.PUSH)
                && access() == Neighbours.Access.WRITES;
        return generalIfAny(decoded.getMemoryBase())
                .filter(_ -> isStore)
                .map(base -> new StackDepth.Anchor(base, decoded.getMemoryDisplacement64()))
                .stream()
                .toList();
    }

    @Override
    public JumpTest jumpTest() {
        return flow() == Flow.CONDITIONAL_JUMP
                ? JumpTest.of(
                        X86Registers.EFLAGS,
                        FlagTests.MASKS,
                        flags -> FlagTests.holds(decoded.getConditionCode(), flags))
                : JumpTest.of(X86Registers.EFLAGS, List.of(), _ -> true);
    }

    private static Optional<Register> generalIfAny(int register) {
        return isGPR(register) ? Optional.of(general(register)) : Optional.empty();
    }

    @Override
    public long target() {
        return decoded.getNearBranchTarget();
    }

    @Override
    public OptionalLong global() {
        return decoded.isIPRelativeMemoryOperand()
                ? OptionalLong.of(decoded.getMemoryDisplacement64())
                : OptionalLong.empty();
    }

    @Override
    public boolean doesNothing() {
        return is(Mnemonic.NOP) || is(Mnemonic.ENDBR64);
    }

    @Override
    public Neighbours.Access access() {
        Neighbours.Access access = Neighbours.Access.NONE;
        for (UsedMemory used : info().getUsedMemory()) {
            if (used.getAccess() != OpAccess.READ && used.getAccess() != OpAccess.COND_READ) {
                return Neighbours.Access.WRITES;
            }
            access = Neighbours.Access.READS;
        }
        return access;
    }

    @Override
    public Map<Register, Long> constants() {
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

    static Register general(int register) {
        return GENERAL.get(getNumber(getFullRegister(register)));
    }

    boolean writesTopOfStack() {
        return is(Mnemonic.PUSH)
                || (is(Mnemonic.MOV)
                        && decoded.getOp0Kind() == OpKind.MEMORY
                        && isGPR64(decoded.getMemoryBase())
                        && general(decoded.getMemoryBase()).equals(X86Registers.RSP)
                        && decoded.getMemoryDisplacement64() == 0);
    }

    @Override
    public OptionalLong table() {
        return (decoded.getOp0Kind() == OpKind.MEMORY || decoded.getOp1Kind() == OpKind.MEMORY)
                        && decoded.getMemoryBase() == 0
                        && decoded.getMemoryIndexScale() == Long.BYTES
                ? OptionalLong.of(decoded.getMemoryDisplacement64())
                : OptionalLong.empty();
    }

    /** Whether the instruction names memory at a negative distance from this register. */
    boolean reachesBelow(Register base) {
        int named = decoded.getMemoryBase();
        return isGPR64(named) && general(named).equals(base) && decoded.getMemoryDisplacement64() < 0;
    }

    @Override
    public Set<Register> writes() {
        Set<Register> written = new TreeSet<>();
        for (UsedRegister used : info().getUsedRegisters()) {
            if (isGPR(used.getRegister())
                    && used.getAccess() != OpAccess.READ
                    && used.getAccess() != OpAccess.COND_READ) {
                written.add(general(used.getRegister()));
            }
        }
        if (decoded.getRflagsModified() != 0) {
            written.add(X86Registers.EFLAGS);
        }
        return written;
    }

    @Override
    public int bitsRead(Register register) {
        int bits = 0;
        for (UsedRegister used : info().getUsedRegisters()) {
            boolean isRead = used.getAccess() == OpAccess.READ
                    || used.getAccess() == OpAccess.READ_WRITE
                    || used.getAccess() == OpAccess.COND_READ
                    || used.getAccess() == OpAccess.READ_COND_WRITE;
            if (isRead
                    && isGPR(used.getRegister())
                    && general(used.getRegister()).equals(register)) {
                bits = Math.max(bits, Byte.SIZE * getSize(used.getRegister()));
            }
        }
        // A compiler pushes any register just to align the stack.
        return doesNothing() || ignoresOldValue() || (is(Mnemonic.PUSH) && register.equals(X86Registers.RAX))
                ? 0
                : bits;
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

    /** The first operand's register, in the decoder's numbering, or 0 if that operand is no register. */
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

    @Override
    public Architecture architecture() {
        return X86.ARCHITECTURE;
    }

    @Override
    public List<Valuation> effectOn(Valuation before) {
        return new ValueEffect(this, before).results();
    }

    @Override
    public StackDepth depthAfter(StackDepth before) {
        return new StackEffect(this, before).result();
    }

    @Override
    public OptionalLong literal() {
        return IntStream.range(0, decoded.getOpCount())
                .filter(i ->
                        decoded.getOpKind(i) == OpKind.IMMEDIATE32 || decoded.getOpKind(i) == OpKind.IMMEDIATE32TO64)
                .mapToLong(decoded::getImmediate)
                .findFirst();
    }

    @Override
    public Optional<String> kprobeHazard() {
        return ProbeHazards.ofKprobe(this);
    }

    @Override
    public boolean isEmulatedByUprobe() {
        return ProbeHazards.isEmulatedByUprobe(this);
    }
}
