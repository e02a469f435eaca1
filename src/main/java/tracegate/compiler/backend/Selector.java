package tracegate.compiler.backend;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import tracegate.arch.Register;
import tracegate.compiler.backend.MemoryReader.ReadAddress;
import tracegate.compiler.backend.MemoryReader.Typed;
import tracegate.compiler.ir.Address;
import tracegate.compiler.ir.Block;
import tracegate.compiler.ir.Definition;
import tracegate.compiler.ir.Graph;
import tracegate.compiler.ir.KeyedAction;
import tracegate.compiler.ir.Op;
import tracegate.compiler.ir.Op.AddToVariable;
import tracegate.compiler.ir.Op.BeginFrame;
import tracegate.compiler.ir.Op.Binary;
import tracegate.compiler.ir.Op.Compare;
import tracegate.compiler.ir.Op.Copy;
import tracegate.compiler.ir.Op.Extend;
import tracegate.compiler.ir.Op.GetVariable;
import tracegate.compiler.ir.Op.KeepMemory;
import tracegate.compiler.ir.Op.KeepRegister;
import tracegate.compiler.ir.Op.KeepStack;
import tracegate.compiler.ir.Op.KeepVariable;
import tracegate.compiler.ir.Op.KernelArea;
import tracegate.compiler.ir.Op.Load;
import tracegate.compiler.ir.Op.NoteFault;
import tracegate.compiler.ir.Op.ReadBuiltin;
import tracegate.compiler.ir.Op.ReadRegister;
import tracegate.compiler.ir.Op.SetVariable;
import tracegate.compiler.ir.Terminator;
import tracegate.compiler.ir.Terminator.Exit;
import tracegate.compiler.ir.Test;
import tracegate.compiler.ir.Value;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Width;
import tracegate.result.layout.FrameLayout;
import tracegate.result.layout.FrameLayout.Word;
import tracegate.result.layout.RingLayout;
import tracegate.result.layout.Variable;
import tracegate.target.btf.Btf;

/** Turns the optimised graph into instructions over virtual registers. */
final class Selector {
    private final Backend backend;
    private final Code code;
    private final FrameWriter frame;
    private final Graph graph;
    private final ReadGuards guards;
    private final Set<Value> used = new HashSet<>();
    private final Map<Block, Label> labels = new HashMap<>();
    private final Map<Value, Supplier<Operand>> operands = new HashMap<>();
    private final Map<Value, Typed> typed = new HashMap<>();
    private final Map<Value, Word> storedInEveryFrame = new HashMap<>();
    private final Map<Value, Word> storedInThisBlock = new HashMap<>();

    /** The last block that an edge so far leads to. Code before that block can be skipped. */
    private int horizon;

    private int position;

    /** The instructions of the entry block that are a {@link CommonStart}. */
    private int skipped;

    private @Nullable Label commonFault;

    /** Where on the stack the words of {@link Op.ReadTaken} are. */
    private int taken;

    Selector(Backend backend, Graph graph) {
        this.backend = backend;
        this.code = backend.code;
        this.frame = backend.frame;
        this.graph = graph;
        this.guards = new ReadGuards(backend, graph);
    }

    /** Only the first instructions of the entry block, on behalf of all who begin with them. */
    void selectStart(int length, Label onFault) {
        Block entry = graph.blocks.getFirst();
        commonFault = onFault;
        entry.body.subList(0, length).forEach(definition -> select(definition.result(), definition.op()));
    }

    /** All but the first {@code length} instructions, whose values {@code start} has from {@link #selectStart}. */
    void selectAfter(Selector start, int length) {
        for (Definition definition : graph.blocks.getFirst().body.subList(0, length)) {
            Value.Temp result = definition.result();
            if (definition.op() instanceof ReadRegister(Register register) && !backend.values.isCostly(register)) {
                readRegister(result, register);
            } else {
                operands.put(result, requireNonNull(start.operands.get(result)));
                Optional.ofNullable(start.typed.get(result)).ifPresent(pointer -> typed.put(result, pointer));
            }
        }
        skipped = length;
        select();
    }

    void select() {
        for (Block block : graph.blocks) {
            block.forEachOperand(used::add);
            block.parameters.forEach(parameter -> define(parameter, code.newRegister()));
        }
        guards.begin();
        for (position = 0; position < graph.blocks.size(); position++) {
            Block block = graph.blocks.get(position);
            if (block.body.size() == 1 && isRare(block.body.getFirst().op())) {
                code.cold(() -> select(block));
            } else if (position == 0 || !block.isBareExit()) {
                select(block);
            }
        }
    }

    private static boolean isRare(Op op) {
        return op instanceof NoteFault || op instanceof Op.Note;
    }

    private void select(Block block) {
        storedInThisBlock.clear();
        code.bind(labels.computeIfAbsent(block, _ -> new Label()));
        block.body.stream().skip(position == 0 ? skipped : 0).forEach(definition -> {
            select(definition.result(), definition.op());
            guards.after(definition.op());
        });
        frame.mark(isCertain());
        switch (block.end) {
            case Terminator.Jump(Block target, List<Value> arguments) -> {
                for (int i = 0; i < arguments.size(); i++) {
                    code.move((Virtual) operand(target.parameters.get(i)), operand(arguments.get(i)));
                }
                code.jump(edgeTo(target));
            }
            case Terminator.Branch(Test test, Block ifTrue, Block ifFalse) ->
                backend.branch(
                                test.relation(),
                                test.width(),
                                operand(test.left()),
                                operand(test.right()),
                                edgeTo(ifTrue))
                        .jump(edgeTo(ifFalse));
            case Exit exit -> code.jump(backend.path.labelOf(exit));
        }
    }

    private void select(Value.Temp result, Op op) {
        HitValues values = backend.values;
        switch (op) {
            case Value value -> define(result, operand(value));
            case Binary(AluOp operator, Width width, Value left, Value right) -> {
                Virtual value = code.copy(operand(left));
                code.alu(operator, width, value, operand(right));
                define(result, value);
            }
            case Extend(Value source, int bits, boolean signed) -> {
                Virtual value = code.copy(operand(source));
                code.extend(value, bits, signed);
                define(result, value);
            }
            case Compare(Test test) ->
                define(
                        result,
                        backend.compare(test.relation(), test.width(), operand(test.left()), operand(test.right())));
            case ReadRegister(Register register) -> readRegister(result, register);
            case ReadBuiltin(Variable.Builtin builtin) -> readBuiltin(result, builtin);
            case KernelArea _ -> define(result, values.kernelArea());
            case Op.ReadIds _ -> define(result, values.ids());
            case Op.RecordAddress _ ->
                define(result, backend.target.eventData().orElseThrow().address(code));
            case Op.ReadUid _ -> define(result, code.call(Callee.Helper.GET_CURRENT_UID_GID));
            case Op.Scan scan -> define(result, scan(scan));
            case Op.TakeTicket _ -> define(result, code.fetchAdd(values.ring(), RingLayout.TICKETS, Operand.of(1)));
            case Op.BuildPath path ->
                define(
                        result,
                        new PathBuilder(code)
                                .build(
                                        operand(path.ticket()),
                                        operand(path.mount()),
                                        operand(path.dentry()),
                                        path.layout(),
                                        requireNonNull(faultLabel(path))));
            case Op.KeepResult(int number, Value value) -> frame.add(new FrameLayout.ResultWord(number, stored(value)));
            case Op.CopyResult copy -> define(result, copyResult(copy));
            case GetVariable(Variable variable) -> define(result, values.variable(variable));
            case SetVariable(Variable variable, Value value) -> values.setVariable(variable, operand(value));
            case AddToVariable add
            when used.contains(result) ->
                define(result, values.addToVariableAndGet(add.variable(), operand(add.amount())));
            case AddToVariable add -> values.addToVariable(add.variable(), operand(add.amount()));
            case Load load -> {
                MemoryReader.Loaded loaded = backend.memory.load(addressRead(load), load.size(), faultLabel(load));
                define(result, loaded.value());
                Optional.ofNullable(loaded.typed()).ifPresent(pointer -> typed.put(result, pointer));
            }
            case BeginFrame _ -> backend.path.beginFrame();
            case KeepRegister(Register register, Value value) ->
                frame.add(new FrameLayout.RegisterValue(register, stored(value)));
            case KeepVariable(int number, Value value) ->
                frame.add(new FrameLayout.VariableValue(number, stored(value)));
            case KeepMemory(Address at, int size, Value value) ->
                frame.add(new FrameLayout.MemoryValue(stored(at.base()), at.offset(), size, stored(value)));
            case Copy copy ->
                frame.copy(
                        stored(copy.shownAt().base()),
                        copy.shownAt().offset(),
                        addressRead(copy),
                        copy.length(),
                        copy.string(),
                        faultLabel(copy));
            case KeepStack(boolean forGdb) -> frame.keepStack(forGdb);
            case NoteFault _ -> frame.noteFault();
            case Op.NumberStack(boolean isOfProgram) -> define(result, values.stackNumber(isOfProgram));
            case Op.ReadProbe _ -> define(result, values.probe());
            case Op.ReadCallPlace _ -> define(result, values.callPlace());
            case Op.ReadTaken(int index) ->
                operands.put(result, () -> code.load(8, Code.STACK, taken + index * Long.BYTES));
            case Op.ReadCallArgument(int index) -> define(result, values.callArgument(index));
            case Op.InScope(Value task) ->
                define(result, backend.target.tasks().includes(code, code.copy(operand(task))));
            case Op.ReadCgroup _ -> define(result, code.call(Callee.Helper.GET_CURRENT_CGROUP_ID));
            case Op.TestOwner test -> define(result, backend.target.tasks().passes(code, test));
            case Op.ProcessOf(Value task) ->
                define(result, backend.target.tasks().processOf(code, code.copy(operand(task))));
            case Op.BitLength(Value value) -> define(result, backend.bitLength(operand(value)));
            case Op.Keyed keyed -> define(result, access(keyed));
            case Op.CountBits count ->
                define(result, BitCounting.emit(code, count.layout(), count.row(), operand(count.bits())));
            case Op.BeginUpdate update -> backend.path.beginUpdate(update);
            case Op.Count count ->
                backend.path
                        .table()
                        .count(
                                operand(count.entry()),
                                count.amounts().stream().map(this::operand).toList(),
                                count.areSigned());
            case Op.Note note -> backend.path.count(note.counter());
            case Op.Constants(String bytes) -> define(result, asNumber(code.constant(bytes.getBytes(ISO_8859_1))));
            case Op.Gather(List<Value> words) -> define(result, gather(words));
            case Op.StringLength(Value address, int limit) ->
                define(result, backend.record.lengthOf(operand(address), limit));
            case Op.Admit _ -> backend.path.letAct();
            case Op.SizeRecord(Value bytes, int room) -> backend.path.sizeRecord(operand(bytes), room);
            case Op.OpenRecord(Value length, int room) -> {
                code.note("$_sdata");
                backend.record.open(operand(length), room);
            }
            case Op.PutInRecord(int offset, int size, Value value) -> backend.record.put(offset, size, operand(value));
            case Op.CopyToRecord copy ->
                backend.record.copy(
                        operand(copy.offset()),
                        locate(copy.source(), AddressSource.KERNEL),
                        operand(copy.count()),
                        copy.isString());
        }
    }

    private Operand gather(List<Value> words) {
        int start = code.allocateStack(words.size() * Long.BYTES);
        for (int i = 0; i < words.size(); i++) {
            code.store(8, Code.STACK, start + i * Long.BYTES, operand(words.get(i)));
        }
        return asNumber(code.plus(Code.STACK, start));
    }

    private Operand asNumber(Virtual pointer) {
        code.forgetType(pointer);
        return pointer;
    }

    private Operand access(Op.Keyed keyed) {
        if (keyed.action() == KeyedAction.TAKE || keyed.action() == KeyedAction.COUNT_DOWN) {
            int size = keyed.layout().payloadWords() * Long.BYTES;
            taken = code.allocateStack(size);
            // The verifier cannot tell that nothing reads them after a search in vain.
            for (int at = 0; at < size; at += Long.BYTES) {
                code.store(8, Code.STACK, taken + at, Operand.of(0));
            }
        }
        return new KeyedAccess(
                        code,
                        keyed.layout(),
                        keyed.key().stream().map(this::operand).toList())
                .emit(
                        keyed.action(),
                        keyed.operands().stream().map(this::operand).toList(),
                        taken);
    }

    private Operand scan(Op.Scan scan) {
        ReadAddress string = addressRead(scan);
        Label onFault = requireNonNull(faultLabel(scan));
        backend.memory.touch(string, scan.automaton().bytesNeeded(scan.limit()));
        Virtual address =
                code.plus(operand(scan.address().base()), scan.address().offset());
        return backend.strings.scan(scan, address, string.source().isProgramsOwn(), onFault);
    }

    private Operand copyResult(Op.CopyResult copy) {
        Optional<Word> shownAt =
                Optional.of(copy.source().base()).filter(_ -> copy.isShown()).map(this::stored);
        Operand gaps = new ResultCopier(code, backend.memory, frame)
                .copy(copy, addressRead(copy), operand(copy.length()), shownAt, faultLabel(copy));
        if (copy.form().isStrings()) {
            guards.afterStrings(copy, gaps);
        }
        return gaps;
    }

    // Loading from the context again costs no more than a move, and keeps no register busy.
    private void readRegister(Value result, Register register) {
        HitValues values = backend.values;
        switch (values.sourceOf(register)) {
            case RegisterSource.Always _, RegisterSource.InContext _, RegisterSource.PartOfWord _ ->
                operands.put(result, () -> values.register(register));
            case RegisterSource.TypedInContext(int offset, int structId) -> {
                operands.put(result, () -> values.register(register));
                typed.put(result, new Typed(() -> code.load(8, values.context(), offset), structId));
            }
            case RegisterSource.ByHelper _,
                    RegisterSource.ReturnValue _,
                    RegisterSource.Displaced _,
                    RegisterSource.ByCookie _,
                    RegisterSource.CallArgument _ -> define(result, values.register(register));
        }
    }

    private void readBuiltin(Value result, Variable.Builtin builtin) {
        if (builtin == Variable.Builtin.CURRENT_TASK
                && backend.target.hook().directReads() instanceof DirectReads.ByType(Btf btf)) {
            Virtual task = code.call(Callee.Helper.GET_CURRENT_TASK_BTF);
            Virtual number = code.copy(task);
            code.forgetType(number);
            define(result, number);
            typed.put(result, new Typed(() -> task, btf.struct("task_struct").orElseThrow()));
        } else {
            define(result, backend.values.variable(builtin));
        }
    }

    private Word stored(Value value) {
        Word known = storedInEveryFrame.get(value);
        return known != null
                ? known
                : (isCertain() ? storedInEveryFrame : storedInThisBlock)
                        .computeIfAbsent(value, _ -> frame.store(operand(value)));
    }

    private @Nullable Label faultLabel(Op read) {
        Block onFault = read.faultTarget();
        if (onFault == null) {
            return null;
        }
        if (commonFault != null) {
            return commonFault;
        }
        frame.mark(isCertain());
        Label edge = edgeTo(onFault);
        return AddressSources.addressOf(read)
                .map(address -> guards.before(read, () -> operand(address.base()), edge))
                .orElse(edge);
    }

    private Label edgeTo(Block target) {
        boolean leavesNoFrame = target.isBareExit() && target.end != Exit.COMMIT;
        if (!leavesNoFrame) {
            horizon = Math.max(horizon, graph.blocks.indexOf(target));
        }
        return target.isBareExit()
                ? backend.path.labelOf((Exit) target.end)
                : labels.computeIfAbsent(target, _ -> new Label());
    }

    /** Whether every hit that commits a frame passes the point being written. */
    private boolean isCertain() {
        return horizon <= position;
    }

    private ReadAddress addressRead(Op read) {
        return locate(AddressSources.addressOf(read).orElseThrow(), guards.sourceOf(read));
    }

    private ReadAddress locate(Address address, AddressSource source) {
        return new ReadAddress(() -> operand(address.base()), address.offset(), typed.get(address.base()), source);
    }

    private void define(Value result, Operand operand) {
        operands.put(result, () -> operand);
    }

    Operand operand(Value value) {
        return value instanceof Value.Const(long bits)
                ? Operand.of(bits)
                : requireNonNull(operands.get(value)).get();
    }
}
