package tracegate.arch.arm64;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tracegate.arch.Architecture;
import tracegate.arch.Formula;
import tracegate.arch.Instruction;
import tracegate.arch.JumpTest;
import tracegate.arch.Neighbours;
import tracegate.arch.Register;
import tracegate.arch.StackDepth;
import tracegate.arch.Transfer;
import tracegate.arch.Valuation;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.support.Lazy;

/** One instruction of A64. What it does is worked out when it is first asked for. */
public final class Arm64Instruction implements Instruction {
    public static final int LENGTH = Integer.BYTES;

    /** BRK64_OPCODE_KPROBES. It stands for an instruction on which the kernel has accepted a kprobe already. */
    static final int KPROBE_TRAP = 0xd4200080;

    final Fields fields;
    final Controls controls;
    private final int storedWord;
    private final Supplier<KnownAddresses> known;
    private final Lazy<Optional<Effect>> effect = new Lazy<>(this::decode);

    /**
     * A jump that has replaced a moved instruction (see {@link ErratumPatches}) is decoded as the moved instruction, since a probe sees the same
     * at either. Only {@link #bytes} gives the jump. {@code known} has what the earlier instructions have left in the registers.
     */
    Arm64Instruction(Fields stored, ErratumPatches patches, Supplier<KnownAddresses> known) {
        this.storedWord = stored.word();
        this.fields = patches.movedFrom(stored)
                .map(moved -> new Fields(moved.word(), stored.address()))
                .orElse(stored);
        this.controls = new Controls(fields);
        this.known = known;
    }

    public static Arm64Instruction of(int word, long address) {
        return new Arm64Instruction(new Fields(word, address), ErratumPatches.NONE, () -> KnownAddresses.NONE);
    }

    private Optional<Effect> decode() {
        return switch (fields.at(25, 4)) {
            case 0 ->
                controls.isUndefined()
                        ? Optional.of(Effect.NONE)
                        : Optional.of(new Vectors(fields).ofScalableLength()).filter(_ -> fields.has(31));
            case 1, 3 -> Optional.empty();
            case 2 -> Optional.of(new Vectors(fields).ofScalableLength());
            case 8, 9 -> new Computations(fields).withImmediate();
            case 10, 11 -> controls.effect();
            case 5, 13 -> new Computations(fields).withRegisters();
            // No instruction has the top three bits set here, as the high half of a kernel's address has.
            case 7, 15 -> Optional.of(new Vectors(fields).ofFixedLength()).filter(_ -> fields.at(29, 3) != 7);
            default -> new Accesses(fields).effect();
        };
    }

    /** Nothing, for a word that is no instruction. */
    public Effect effect() {
        return effect.get().orElse(Effect.NONE);
    }

    /** What an rbit and a clz of its result do together, which is to count the zeros at the low end. Empty for any other two. */
    public Optional<Effect> togetherWith(Arm64Instruction next) {
        int register = fields.register(Fields.RD);
        int count = (fields.word() & 0x80000000) | 0x5ac01000 | register << Fields.RN | register;
        if (!fields.is(0x7ffffc00, 0x5ac00000) || next.fields.word() != count) {
            return Optional.empty();
        }
        Value value = fields.read(Fields.RN);
        Value zerosAsOnes =
                value.plus(-1).alu(AluOp.AND, value.alu(AluOp.XOR, -1)).extended(fields.bits(), false);
        return Optional.of(fields.giving(
                Value.of(Long.SIZE).alu(AluOp.SUB, Value.special(Value.Special.Kind.LEADING_ZEROS, zerosAsOnes))));
    }

    /** Empty unless it is a branch that tests the flags. */
    public Optional<Condition> condition() {
        return Optional.of(controls.condition()).filter(_ -> controls.isOnFlags());
    }

    /** Empty unless it is a branch or a return through a register. */
    public Optional<Value> pointer() {
        return Optional.<Value>of(new Value.InRegister(controls.pointer(), Long.SIZE))
                .filter(_ -> controls.isThroughRegister() && controls.pointer() != Fields.ZERO_OR_STACK);
    }

    public boolean isBreakpoint() {
        return controls.isBreakpoint();
    }

    /** The value with what is known of the registers here. */
    Value resolved(Value value) {
        return known.get().in(value);
    }

    @Override
    public Architecture architecture() {
        return Arm64.ARCHITECTURE;
    }

    @Override
    public long address() {
        return fields.address();
    }

    @Override
    public long end() {
        return address() + LENGTH;
    }

    @Override
    public byte[] bytes() {
        return ByteBuffer.allocate(LENGTH)
                .order(ByteOrder.LITTLE_ENDIAN)
                .putInt(storedWord)
                .array();
    }

    @Override
    public boolean isValid() {
        return effect.get().isPresent();
    }

    @Override
    public Flow flow() {
        return isValid() ? controls.flow() : Flow.NOWHERE;
    }

    @Override
    public boolean doesNothing() {
        return fields.word() == Controls.NOP || controls.isLanding();
    }

    @Override
    public long target() {
        return controls.target();
    }

    @Override
    public Optional<Transfer> transfer() {
        if (isDirectJump() || flow() == Flow.CALL) {
            return Optional.of(new Transfer.Direct(target()));
        }
        return pointer()
                .filter(_ -> flow() != Flow.RETURN)
                .map(_ -> Transfer.Indirect.through(Arm64Registers.numbered(controls.pointer())));
    }

    @Override
    public JumpTest jumpTest() {
        return controls.jumpTest();
    }

    /** An address is made in two steps, of which this is the second. For a branch, it is the address that its pointer was loaded from. */
    @Override
    public OptionalLong global() {
        Stream<Value> addresses = pointer().isPresent()
                ? addressesIn(resolved(pointer().get()).parts().limit(1))
                : Stream.of(
                                addressesIn(effect().parts()),
                                effect().stores().stream().map(Effect.Store::address),
                                addressTaken().stream().mapToObj(Value::of))
                        .flatMap(values -> values);
        return addresses
                .flatMapToLong(address -> resolved(address).constant().stream())
                .findFirst();
    }

    private static Stream<Value> addressesIn(Stream<Value> values) {
        return values.flatMap(
                value -> value instanceof Value.Loaded(Value address, int _) ? Stream.of(address) : Stream.empty());
    }

    /** What an adr gives, or the add that follows an adrp. */
    OptionalLong addressTaken() {
        boolean mayGiveOne = fields.is(0x9f000000, 0x10000000) || fields.is(0xffc00000, 0x91000000);
        return mayGiveOne ? resolved(effect().assignments().getFirst().value()).constant() : OptionalLong.empty();
    }

    /** No instruction has a whole address in it. */
    @Override
    public OptionalLong table() {
        return OptionalLong.empty();
    }

    @Override
    public OptionalLong literal() {
        return effect().parts()
                .flatMapToLong(part -> part.constant().stream())
                .filter(number -> number != (byte) number && access() == Neighbours.Access.NONE && flow() == Flow.NEXT)
                .findFirst();
    }

    @Override
    public List<StackDepth.Anchor> stores() {
        return effect().stores().stream()
                .flatMap(store -> store.address().anchor().stream())
                .toList();
    }

    @Override
    public Neighbours.Access access() {
        if (!effect().stores().isEmpty()) {
            return Neighbours.Access.WRITES;
        }
        return effect().parts().anyMatch(Value.Loaded.class::isInstance)
                ? Neighbours.Access.READS
                : Neighbours.Access.NONE;
    }

    @Override
    public Set<Register> writes() {
        return Stream.concat(
                        effect().assignments().stream()
                                .filter(each -> each.register() != Effect.Assignment.NOWHERE)
                                .map(each -> Arm64Registers.numbered(each.register())),
                        effect().flags().stream().map(_ -> Arm64Registers.FLAGS))
                .collect(Collectors.toCollection(TreeSet::new));
    }

    @Override
    public Optional<Formula> formulaOf(Register register) {
        return Instruction.super
                .formulaOf(register)
                .or(() -> effect().valueOf(register.number()).flatMap(new Formulas(fields)::of));
    }

    @Override
    public Map<Register, Long> constants() {
        boolean isMove = fields.is(0x1f800000, 0x12800000) && fields.register(Fields.RD) != Fields.ZERO_OR_STACK;
        return effect().assignments().stream()
                .filter(each -> isMove && each.value().constant().isPresent())
                .collect(Collectors.toMap(
                        each -> Arm64Registers.numbered(each.register()),
                        each -> each.value().constant().orElseThrow()));
    }

    /** A narrow result is read as a whole register, and masked. */
    @Override
    public int bitsRead(Register register) {
        boolean masksByte = fields.is(0x1fc00000, 0x12000000)
                && fields.at(16, 6) == 0
                && fields.at(10, 6) < Byte.SIZE
                && fields.has(29) == fields.has(30);
        return effect().parts()
                .mapToInt(part -> part instanceof Value.InRegister(int number, int bits) && number == register.number()
                        ? masksByte ? Byte.SIZE : bits
                        : 0)
                .max()
                .orElse(0);
    }

    @Override
    public StackDepth depthAfter(StackDepth before) {
        return new StackDepth(depthOf(Arm64Registers.STACK, before), depthOf(Arm64Registers.FRAME, before));
    }

    private Optional<Long> depthOf(Register register, StackDepth before) {
        Optional<Value> assigned = effect().valueOf(register.number());
        return assigned.isEmpty()
                ? before.of(register)
                : resolved(assigned.get())
                        .anchor()
                        .flatMap(anchor -> before.of(anchor.register()).map(depth -> depth - anchor.offset()));
    }

    @Override
    public List<Valuation> effectOn(Valuation before) {
        return ValueEffect.of(this, before);
    }

    @Override
    public Optional<String> kprobeHazard() {
        return fields.word() == KPROBE_TRAP ? Optional.empty() : ProbeHazards.ofKprobe(this);
    }

    @Override
    public boolean isEmulatedByUprobe() {
        return ProbeHazards.isEmulated(this);
    }
}
