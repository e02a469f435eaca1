package tracegate.compiler.machine;

import static java.util.Objects.requireNonNull;
import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tracegate.arch.Architecture;
import tracegate.compiler.machine.VirtualInsn.Alu;
import tracegate.compiler.machine.VirtualInsn.AtomicAdd;
import tracegate.compiler.machine.VirtualInsn.Bind;
import tracegate.compiler.machine.VirtualInsn.Call;
import tracegate.compiler.machine.VirtualInsn.CompareExchange;
import tracegate.compiler.machine.VirtualInsn.Enter;
import tracegate.compiler.machine.VirtualInsn.Jump;
import tracegate.compiler.machine.VirtualInsn.JumpIf;
import tracegate.compiler.machine.VirtualInsn.Load;
import tracegate.compiler.machine.VirtualInsn.LoadMap;
import tracegate.compiler.machine.VirtualInsn.Move;
import tracegate.compiler.machine.VirtualInsn.Return;
import tracegate.compiler.machine.VirtualInsn.Store;
import tracegate.compiler.machine.VirtualInsn.Truncate;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Insn;
import tracegate.platform.bpf.Instructions;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Reg;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;
import tracegate.platform.support.Failure;
import tracegate.result.layout.ControlLayout;
import tracegate.result.layout.MapLayout;

/** Builds a program over virtual registers. Cold code may be written anywhere; it is placed after the common path. */
public final class Code {
    /** The frame pointer, which stack offsets count down from. */
    public static final Virtual STACK = new Virtual(0);

    /** The stack offset of 8 bytes for a helper to answer in. */
    public static final int BUFFER = -Long.BYTES;

    public static final int SCRATCH_SIZE = 64;

    private static final int MAX_SLOTS = 24_000;

    /** The kernel's limit on the stack holds for a whole chain of calls, so each function has a fixed share. */
    private static final int FUNCTION_STACK = 96;

    /** A place in the common path that is filled once later code has been written. */
    public static final class Gap {
        private final List<Line> lines = new ArrayList<>();

        private Gap() {}
    }

    private final List<List<Line>> hotParts = new ArrayList<>();
    private final List<List<Line>> coldParts = new ArrayList<>();
    private final Imports imports;
    private final Virtual context;
    private List<Line> current = new ArrayList<>();
    private boolean cold;
    private String note = "entry";
    private int registers = 1;
    private int stackUsed = -BUFFER;
    private int scratch;

    /** The functions in the longest chain of calls from this one. */
    private int callDepth;

    public Code() {
        this(new Imports(), Reg.R1);
    }

    private Code(Imports imports, @Nullable Reg contextSource) {
        this.imports = imports;
        hotParts.add(current);
        context = newRegister();
        if (contextSource != null) {
            add(new Enter(context, contextSource));
        }
    }

    /** Calls the function of this name, which {@code body} writes at the first call. It has no context, and is verified only once. */
    public Virtual callFunction(String name, Consumer<Code> body) {
        return call(function(name, true, body));
    }

    /**
     * Has the kernel run a function up to so many times, or until it exits with 1. The verifier follows its body just once or twice.
     *
     * @param state a pointer, which the body is given too
     */
    public void loop(String name, int times, Virtual state, BiConsumer<Code, Virtual> body) {
        Callee.Own step = function(name, false, inner -> body.accept(inner, inner.load(8, inner.context, 0)));
        int slot = allocateStack(Long.BYTES);
        Virtual address = newRegister();
        store(8, STACK, slot, state).add(new VirtualInsn.LoadFunction(address, step));
        call(Callee.Helper.LOOP, Operand.of(times), address, plus(STACK, slot), Operand.of(0));
    }

    private Callee.Own function(String name, boolean isGlobal, Consumer<Code> body) {
        Callee.Own function = findOrWrite(name, isGlobal, body);
        callDepth = Math.max(callDepth, 1 + requireNonNull(imports.functions.get(function)).callDepth);
        return function;
    }

    private Callee.Own findOrWrite(String name, boolean isGlobal, Consumer<Code> body) {
        for (Callee.Own known : imports.functions.keySet()) {
            if (known.name().equals(name)) {
                return known;
            }
        }
        Callee.Own function = new Callee.Own(name, new Label(), isGlobal);
        // bpf_loop passes the number of the round first.
        Code inner = new Code(imports, isGlobal ? null : Reg.R2);
        imports.functions.put(function, inner);
        body.accept(inner.note(name));
        return function;
    }

    /** The program's one argument. */
    public Virtual context() {
        return context;
    }

    public Virtual newRegister() {
        return new Virtual(registers++);
    }

    /** Reserves stack, and gives its offset from {@link #STACK}. */
    public int allocateStack(int bytes) {
        stackUsed += bytes;
        return -stackUsed;
    }

    /** The stack offset of bytes that anything may overwrite. */
    public int scratch() {
        if (scratch == 0) {
            scratch = allocateStack(SCRATCH_SIZE);
        }
        return scratch;
    }

    public Code note(String text) {
        note = text;
        return this;
    }

    public Code move(Virtual dst, Operand src) {
        return add(new Move(dst, src));
    }

    /** A new register with this value, which the caller may change. */
    public Virtual copy(Operand src) {
        Virtual dst = newRegister();
        move(dst, src);
        return dst;
    }

    public Virtual inRegister(Operand operand) {
        return operand instanceof Virtual register ? register : copy(operand);
    }

    public Code alu(AluOp op, Width width, Virtual dst, Operand src) {
        // The verifier refuses a constant zero divisor, even behind the test that rules it out.
        boolean byZero = (op == AluOp.DIV || op == AluOp.MOD) && src.equals(Operand.of(0));
        return add(new Alu(op, width, dst, byZero ? copy(src) : immediateOrRegister(src, width)));
    }

    public Code alu(AluOp op, Virtual dst, Operand src) {
        return alu(op, Width.W64, dst, src);
    }

    public Code alu(AluOp op, Virtual dst, long value) {
        return alu(op, dst, Operand.of(value));
    }

    /** A new register with {@code base + offset}. */
    public Virtual plus(Operand base, long offset) {
        Virtual sum = copy(base);
        if (offset != 0) {
            alu(AluOp.ADD, sum, offset);
        }
        return sum;
    }

    /** Sign- or zero-extends the register's low bits, in place. */
    public Code extend(Virtual value, int bits, boolean signed) {
        if (bits >= Long.SIZE) {
            return this;
        }
        if (!signed && bits == Integer.SIZE) {
            return alu(AluOp.MOV, Width.W32, value, value);
        }
        if (!signed && bits < Integer.SIZE) {
            return alu(AluOp.AND, value, (1L << bits) - 1);
        }
        return alu(AluOp.LSH, value, Long.SIZE - bits).alu(signed ? AluOp.ARSH : AluOp.RSH, value, Long.SIZE - bits);
    }

    /** Makes the verifier treat a pointer as a plain number. It compiles to no native instruction. */
    public Code forgetType(Virtual value) {
        return add(new Truncate(value, Long.SIZE));
    }

    /** Changes no value. A verifier that knows a value's range may follow the same code once for each range. */
    public Code hideRange(Virtual value) {
        return alu(AluOp.XOR, value, hiddenZero());
    }

    /** A new register with a 0 that the verifier does not know to be 0. */
    public Virtual hiddenZero() {
        return load(8, mapAddress(ControlLayout.MAP, ControlLayout.ZERO), 0);
    }

    public Virtual map(String name) {
        Virtual dst = newRegister();
        add(new LoadMap(dst, name, OptionalInt.empty()));
        return dst;
    }

    public Virtual mapAddress(String name, int offset) {
        Virtual dst = newRegister();
        add(new LoadMap(dst, name, OptionalInt.of(offset)));
        return dst;
    }

    /** The address of a byte in memory that the run is to provide. */
    public Virtual mapAddress(MapLayout layout, long offset) {
        imports.sharedMaps.add(layout);
        return mapAddress(layout.name(), (int) offset);
    }

    public Set<MapLayout> sharedMaps() {
        return Set.copyOf(imports.sharedMaps);
    }

    /** The address of a copy of these bytes, in a map that is to be loaded with the program. */
    public Virtual constant(byte[] bytes) {
        String name = imports.constants.keySet().stream()
                .filter(known -> Arrays.equals(imports.constants.get(known), bytes))
                .findFirst()
                .orElse("constant_" + imports.constants.size());
        imports.constants.put(name, bytes);
        imports.ownMaps.put(name, () -> BpfMap.holding(name, bytes));
        return mapAddress(name, 0);
    }

    /** A map that is to be made for this program alone. */
    public Virtual ownMap(String name, Supplier<BpfMap> maker) {
        imports.ownMaps.put(name, maker);
        return map(name);
    }

    /** By name, what makes each map that this program alone uses, the maps of its constants included. */
    public Map<String, Supplier<BpfMap>> ownMaps() {
        return Map.copyOf(imports.ownMaps);
    }

    public Virtual load(int size, Virtual base, int offset) {
        Virtual dst = newRegister();
        add(new Load(size, dst, base, offset));
        return dst;
    }

    public Code store(int size, Virtual base, int offset, Operand src) {
        return add(new Store(size, base, offset, immediateOrRegister(src, size == 8 ? Width.W64 : Width.W32)));
    }

    public Code atomicAdd(Virtual base, int offset, Operand amount) {
        return add(new AtomicAdd(base, offset, inRegister(amount), false));
    }

    /** Loads a word that others write. No later access is made before this one, so it pairs with a release. */
    public Virtual loadAcquire(int size, Virtual base, int offset) {
        Virtual value = load(size, base, offset);
        orderIfWeak();
        return value;
    }

    /** Whoever sees this store also sees all that the program has done before it. */
    public Code storeRelease(int size, Virtual base, int offset, Operand src) {
        orderIfWeak();
        return store(size, base, offset, src);
    }

    /**
     * eBPF has no barrier, and no acquire or release before Linux 6.15. An atomic operation that gives a value orders all
     * accesses, and on the program's own stack it takes no cache line from another CPU.
     */
    private void orderIfWeak() {
        if (HOST.memoryOrder() == Architecture.MemoryOrder.WEAK) {
            fetchAdd(STACK, BUFFER, Operand.of(0));
        }
    }

    /** Adds atomically, in order with all other accesses. {@link #atomicAdd} promises no order, and is for counters. */
    public Code orderedAdd(Virtual base, int offset, Operand amount) {
        return switch (HOST.memoryOrder()) {
            case TOTAL_STORE_ORDER -> atomicAdd(base, offset, amount);
            case WEAK -> add(new AtomicAdd(base, offset, copy(amount), true));
        };
    }

    /** Adds atomically, and gives what memory held before. */
    public Virtual fetchAdd(Virtual base, int offset, Operand amount) {
        Virtual value = copy(amount);
        add(new AtomicAdd(base, offset, value, true));
        return value;
    }

    /** Stores {@code value} if memory holds {@code expected}, and gives what it held. */
    public Virtual compareExchange(Virtual base, int offset, Virtual expected, Virtual value) {
        Virtual found = newRegister();
        add(new CompareExchange(found, base, offset, expected, value));
        return found;
    }

    public Virtual call(Callee callee, Operand... arguments) {
        Virtual result = newRegister();
        add(new Call(callee, result, List.of(arguments)));
        return result;
    }

    /** Reads kernel memory with the helper, for an address that is known to be good. A bad one gives 0. */
    public Virtual readKernel(Virtual base, long offset, int size) {
        call(Callee.Helper.PROBE_READ_KERNEL, plus(STACK, BUFFER), Operand.of(size), plus(base, offset));
        return load(size, STACK, BUFFER);
    }

    public Code jump(Label target) {
        return add(new Jump(target));
    }

    public Code jumpIf(Relation relation, Width width, Virtual left, Operand right, Label target) {
        return add(new JumpIf(relation, width, left, immediateOrRegister(right, width), target));
    }

    public Code jumpIf(Relation relation, Virtual left, long right, Label target) {
        return jumpIf(relation, Width.W64, left, Operand.of(right), target);
    }

    public Code bind(Label label) {
        return add(new Bind(label));
    }

    public Code exit(int result) {
        return exit(Operand.of(result));
    }

    public Code exit(Operand result) {
        return add(new Return(result));
    }

    /** Writes code off the common path, and gives its label. The body must end in a jump or an exit. */
    public Label cold(Runnable body) {
        Label start = new Label();
        List<Line> part = new ArrayList<>();
        coldParts.add(part);
        writeTo(part, true, () -> {
            bind(start);
            body.run();
        });
        return start;
    }

    public Gap gap() {
        Gap gap = new Gap();
        hotParts.add(gap.lines);
        current = new ArrayList<>();
        hotParts.add(current);
        return gap;
    }

    public void fill(Gap gap, Runnable body) {
        writeTo(gap.lines, false, body);
    }

    /** Allocates registers and gives real instructions. */
    public Instructions assemble() {
        List<Insn> all = new ArrayList<>(assembleAlone(RegisterAllocator.STACK_SIZE - callDepth * FUNCTION_STACK)
                .list());
        imports.functions.forEach((function, body) -> {
            all.add(new Insn.BeginFunction(function));
            all.addAll(body.assembleAlone(FUNCTION_STACK).list());
        });
        return new Instructions(all);
    }

    private Instructions assembleAlone(int stackLimit) {
        List<Line> lines = ControlFlow.tidy(Stream.concat(hotParts.stream(), coldParts.stream())
                .flatMap(List::stream)
                .toList());
        requireRoom(lines.size());
        Liveness liveness = new Liveness(lines);
        Homes homes = new RegisterAllocator(lines, liveness, registers, stackLimit).allocate(stackUsed);
        Instructions instructions = new Assembler(lines, liveness, homes).assemble();
        requireRoom(instructions.slots());
        return instructions;
    }

    // A jump reaches 32,767 slots, and the verifier adds some of its own.
    private static void requireRoom(int slots) {
        if (slots > MAX_SLOTS) {
            throw new Failure(
                    "the program needs more than the limit of " + MAX_SLOTS + " eBPF instructions",
                    "spread the actions over several tracepoints, or shorten a table's keys with --string-size");
        }
    }

    private void writeTo(List<Line> part, boolean isCold, Runnable body) {
        List<Line> outerPart = current;
        boolean outerCold = cold;
        String outerNote = note;
        current = part;
        cold = isCold;
        body.run();
        current = outerPart;
        cold = outerCold;
        note = outerNote;
    }

    private Operand immediateOrRegister(Operand operand, Width width) {
        if (operand instanceof Operand.Constant(long value)) {
            long seen = width.signed(value);
            return seen == (int) seen ? Operand.of(seen) : copy(operand);
        }
        return operand;
    }

    private Code add(VirtualInsn step) {
        current.add(new Line(step, cold, cold ? note + " (rare)" : note));
        return this;
    }
}
