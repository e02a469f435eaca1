package tracegate.compiler.backend;

import static java.util.Objects.requireNonNull;
import static tracegate.arch.known.Architectures.HOST;

import java.util.HashMap;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import tracegate.arch.Register;
import tracegate.compiler.backend.RegisterSource.Always;
import tracegate.compiler.backend.RegisterSource.ByHelper;
import tracegate.compiler.backend.RegisterSource.InContext;
import tracegate.compiler.backend.RegisterSource.ReturnValue;
import tracegate.compiler.backend.RegisterSource.TypedInContext;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.compiler.rings.Reservation;
import tracegate.compiler.stacks.LinkSearch;
import tracegate.compiler.stacks.StackNumbers;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Callee.Helper;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Relation;
import tracegate.result.layout.ControlLayout;
import tracegate.result.layout.RingLayout;
import tracegate.result.layout.Variable;
import tracegate.target.kernel.NumberedCall;

/** Emits code for what a hit can ask about: registers, variables, the task and the CPU. */
public final class HitValues {
    private final Code code;
    private final Target target;
    private final Map<Register, Virtual> workedOut = new HashMap<>();
    private Virtual context;
    private @Nullable Virtual ids;
    private @Nullable Reservation reservation;
    private @Nullable Virtual entryTime;

    HitValues(Code code, Target target) {
        this.code = code;
        this.target = target;
        this.context = code.context();
    }

    Virtual context() {
        return context;
    }

    /** A formula may read memory, so it is worked out once, and before the program has reserved anything. */
    void workOutFormulas() {
        target.hook().registers().forEach((register, source) -> {
            if (source instanceof RegisterSource.ByCookie formulas) {
                workedOut.put(register, FormulaWriter.write(code, formulas));
            }
        });
    }

    /** From here on the context has a new register, so that a false condition does not pay for keeping it. */
    void moveContext() {
        context = code.copy(context);
    }

    void rememberIds(Virtual known) {
        ids = code.copy(known);
    }

    void rememberReservation(Reservation made) {
        reservation = made;
    }

    /** For a finisher, whose hit happened earlier. */
    void rememberTime(Virtual time) {
        entryTime = time;
    }

    /** The hit's time, once its frame has been reserved. */
    Virtual frameTime() {
        return entryTime != null ? entryTime : requireNonNull(reservation).time();
    }

    Virtual ids() {
        return ids != null ? ids : target.tasks().currentIds(code);
    }

    Operand probe() {
        if (target.hook().savedCall().many().orElse(null)
                instanceof SavedCall.Many(CallTable table, Map<NumberedCall, Integer> probes)) {
            return table.probeOfRunningCall(code, context, probes);
        }
        return target.hook().servesMany() ? code.call(Helper.GET_ATTACH_COOKIE, context) : Operand.of(target.probe());
    }

    Virtual callPlace() {
        CallPlace place = target.hook().call();
        Virtual value = place == CallPlace.CONTEXT
                ? code.copy(context)
                : code.load(8, context, HOST.registers().stackPointer().ptRegsOffset());
        switch (place) {
            case STACK_POINTER -> {}
            case AFTER_RETURN -> code.alu(AluOp.SUB, value, HOST.calls().pushedByCall());
            case BY_COOKIE -> {
                Virtual popped = code.call(Helper.GET_ATTACH_COOKIE, context);
                code.extend(popped, Integer.SIZE, true);
                code.alu(AluOp.SUB, value, popped);
            }
            case CONTEXT -> code.forgetType(value);
        }
        return value;
    }

    /** The {@code pt_regs} with which the thread entered the kernel. */
    Virtual userRegisters() {
        return code.call(Helper.TASK_PT_REGS, code.call(Helper.GET_CURRENT_TASK_BTF));
    }

    Virtual callArgument(int index) {
        SavedCall call = target.hook().savedCall();
        Supplier<Virtual> saved = () -> call.isInContext() ? code.load(8, context, 0) : userRegisters();
        Supplier<Virtual> wide = () -> code.load(
                8, saved.get(), HOST.calls().systemCallArguments().get(index).ptRegsOffset());
        Supplier<Virtual> narrow = () -> code.load(
                4,
                saved.get(),
                HOST.kernel().narrowCalls().arguments().get(index).ptRegsOffset());
        return switch (call.caller()) {
            case SavedCall.Wide _, SavedCall.OnlyWide _ -> wide.get();
            case SavedCall.Narrow _ -> narrow.get();
            case SavedCall.Either either -> {
                Virtual value = code.newRegister();
                Label known = new Label();
                code.jumpIf(
                        Relation.NE,
                        either.narrowFlag(code),
                        0,
                        code.cold(() -> code.move(value, narrow.get()).jump(known)));
                code.move(value, wide.get()).bind(known);
                yield value;
            }
        };
    }

    /** The start of this CPU's ring data. */
    Virtual ring() {
        if (reservation != null) {
            return reservation.ring();
        }
        return Reservation.ringOfThisCpu(
                code,
                target.environment().rings(),
                offset -> code.mapAddress(RingLayout.MAP, offset),
                code.cold(() -> code.exit(target.hook().result())));
    }

    /** In a process's own code, $bt is the program's stack too. */
    Virtual stackNumber(boolean isOfProgram) {
        StackNumbers numbers = new StackNumbers(
                target.environment().rings(), target.environment().memoryOffsets(), target.tasks()::currentIds);
        if (isOfProgram || target.hook().inUserCode()) {
            return numbers.ofProgram(code);
        }
        Register pc = HOST.registers().programCounter();
        boolean varies = target.hook().registers().containsKey(pc) && !(sourceOf(pc) instanceof Always);
        return numbers.ofKernel(
                code,
                context,
                probe(),
                varies ? register(pc) : Operand.of(0),
                target.hook().link().map(this::register),
                this::addSavedLinks);
    }

    /** Takes what bpf_get_stack has given for a kernel's stack, and gives the new length. */
    Virtual addSavedLinks(Supplier<Virtual> words, Virtual length) {
        return target.environment()
                .linkStores()
                .get()
                .map(stores -> new LinkSearch(code, stores)
                        .extend(words.get(), length, target.hook().link().map(_ -> context)))
                .orElse(length);
    }

    RegisterSource sourceOf(Register register) {
        return requireNonNull(target.hook().registers().get(register));
    }

    /** Whether reading the register takes a call of a helper. */
    boolean isCostly(Register register) {
        RegisterSource source = sourceOf(register);
        return source instanceof ByHelper
                || source instanceof ReturnValue
                || source instanceof RegisterSource.Displaced
                || source instanceof RegisterSource.CallArgument;
    }

    public Operand register(Register register) {
        return switch (sourceOf(register)) {
            case Always(long value) -> Operand.of(value);
            case InContext(int offset, int size) -> code.load(size, context, offset);
            case RegisterSource.PartOfWord(int offset, int size) -> {
                Virtual value = code.load(8, context, offset);
                code.extend(value, size * Byte.SIZE, false);
                yield value;
            }
            case RegisterSource.Displaced(int offset) -> {
                Virtual distance = code.call(Helper.GET_ATTACH_COOKIE, context);
                Virtual value = code.load(8, context, offset);
                code.alu(AluOp.ARSH, distance, Integer.SIZE).alu(AluOp.SUB, value, distance);
                yield value;
            }
            case RegisterSource.ByCookie _ -> code.copy(requireNonNull(workedOut.get(register)));
            case TypedInContext(int offset, int _) -> {
                Virtual value = code.load(8, context, offset);
                code.forgetType(value);
                yield value;
            }
            case ByHelper(int index) -> {
                code.call(Helper.GET_FUNC_ARG, context, Operand.of(index), code.plus(Code.STACK, Code.BUFFER));
                yield code.load(8, Code.STACK, Code.BUFFER);
            }
            case RegisterSource.CallArgument(int index) -> callArgument(index);
            case ReturnValue _ -> {
                code.call(Helper.GET_FUNC_RET, context, code.plus(Code.STACK, Code.BUFFER));
                yield code.load(8, Code.STACK, Code.BUFFER);
            }
        };
    }

    public Operand variable(Variable variable) {
        return variable instanceof Variable.Builtin builtin ? builtin(builtin) : code.load(8, addressOf(variable), 0);
    }

    public void setVariable(Variable variable, Operand value) {
        code.store(8, addressOf(variable), 0, value);
    }

    void addToVariable(Variable variable, Operand amount) {
        code.atomicAdd(addressOf(variable), 0, amount);
    }

    public Virtual addToVariableAndGet(Variable variable, Operand amount) {
        Virtual sum = code.fetchAdd(addressOf(variable), 0, amount);
        code.alu(AluOp.ADD, sum, amount);
        return sum;
    }

    public Virtual kernelArea() {
        return code.load(8, ring(), RingLayout.KERNEL_AREA);
    }

    private Virtual addressOf(Variable variable) {
        return switch (variable) {
            case Variable.Shared(int slot) -> code.mapAddress(ControlLayout.MAP, ControlLayout.variable(slot));
            case Variable.PerCpu(int slot) -> code.plus(ring(), RingLayout.variable(slot));
            case Variable.Builtin builtin -> throw new IllegalArgumentException(builtin + " is not stored");
        };
    }

    private Operand builtin(Variable.Builtin builtin) {
        return switch (builtin) {
            case CURRENT_TASK -> code.call(Helper.GET_CURRENT_TASK);
            case CURRENT_TASK_PID -> {
                Virtual thread = code.copy(ids());
                code.extend(thread, Integer.SIZE, false);
                yield thread;
            }
            case CPU_ID -> code.call(Helper.GET_SMP_PROCESSOR_ID);
            case CPU_NUMBER -> Operand.of(target.environment().rings().cpus());
            case CLOCK ->
                entryTime != null
                                || (reservation != null && target.environment().clock())
                        ? frameTime()
                        : code.call(Helper.KTIME_GET_NS);
            case BT, KRET -> Operand.of(0);
        };
    }
}
