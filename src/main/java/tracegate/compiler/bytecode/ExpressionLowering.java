package tracegate.compiler.bytecode;

import static java.util.Objects.requireNonNull;
import static tracegate.arch.known.Architectures.HOST;
import static tracegate.platform.bpf.AluOp.ADD;
import static tracegate.platform.bpf.AluOp.RSH;
import static tracegate.platform.bpf.AluOp.SUB;
import static tracegate.platform.bpf.AluOp.XOR;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;
import tracegate.arch.Register;
import tracegate.compiler.backend.Environment;
import tracegate.compiler.backend.GraphBuilder;
import tracegate.compiler.backend.Target;
import tracegate.compiler.ir.Address;
import tracegate.compiler.ir.Block;
import tracegate.compiler.ir.Op;
import tracegate.compiler.ir.Op.AddToVariable;
import tracegate.compiler.ir.Op.Binary;
import tracegate.compiler.ir.Op.Compare;
import tracegate.compiler.ir.Op.Copy;
import tracegate.compiler.ir.Op.Extend;
import tracegate.compiler.ir.Op.GetVariable;
import tracegate.compiler.ir.Op.KeepMemory;
import tracegate.compiler.ir.Op.KeepStack;
import tracegate.compiler.ir.Op.KeepVariable;
import tracegate.compiler.ir.Op.KernelArea;
import tracegate.compiler.ir.Op.Load;
import tracegate.compiler.ir.Op.ReadBuiltin;
import tracegate.compiler.ir.Op.ReadRegister;
import tracegate.compiler.ir.Op.SetVariable;
import tracegate.compiler.ir.Terminator;
import tracegate.compiler.ir.Test;
import tracegate.compiler.ir.Value;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.result.layout.Variable;

/** Runs one expression on a stack of IR values, which removes the stack. */
final class ExpressionLowering {
    /** A path that has jumped to an offset not yet reached. */
    private record Arrival(Block from, List<Value> stack) {}

    private final GraphBuilder builder;
    private final Expression expression;
    private final Environment environment;
    private final Accesses accesses;
    private final Block onFault;
    private final Block onDivisionByZero;
    private final Map<Integer, List<Arrival>> arrivals = new HashMap<>();
    private List<Value> stack = new ArrayList<>();

    ExpressionLowering(GraphBuilder builder, Expression expression, Target target, GraphBuilder.Escapes escapes) {
        this.builder = builder;
        this.expression = expression;
        this.environment = target.environment();
        this.accesses = new Accesses(environment.places());
        this.onFault = escapes.onFault();
        this.onDivisionByZero = escapes.onDivisionByZero();
    }

    void lower(Function<List<Value>, Terminator> atEnd) {
        boolean flowsIn = true;
        for (BytecodeInstruction instruction : expression.instructions()) {
            if (arrivals.containsKey(instruction.offset())) {
                if (flowsIn) {
                    jumpTo(instruction.offset());
                }
                join(requireNonNull(arrivals.get(instruction.offset())));
            }
            switch (instruction.opcode()) {
                case END -> builder.end(atEnd.apply(stack));
                case GOTO -> jumpTo(instruction.smallOperand());
                case IF_GOTO -> branchTo(instruction.smallOperand());
                default -> lower(instruction);
            }
            flowsIn = instruction.opcode() != Opcode.END && instruction.opcode() != Opcode.GOTO;
        }
    }

    private void jumpTo(int offset) {
        arrivals.computeIfAbsent(offset, _ -> new ArrayList<>())
                .add(new Arrival(builder.current(), List.copyOf(stack)));
    }

    private void branchTo(int offset) {
        Block taken = new Block();
        Block next = new Block();
        builder.end(new Terminator.Branch(Test.of(Relation.NE, pop(), Value.of(0)), taken, next));
        builder.begin(taken);
        jumpTo(offset);
        builder.begin(next);
    }

    /** Starts a block with a parameter for each stack slot on which the paths disagree. */
    private void join(List<Arrival> paths) {
        Block block = new Block();
        stack = new ArrayList<>(paths.getFirst().stack());
        int[] differing = IntStream.range(0, stack.size())
                .filter(slot -> paths.stream()
                                .map(path -> path.stack().get(slot))
                                .distinct()
                                .count()
                        > 1)
                .toArray();
        for (int slot : differing) {
            stack.set(slot, builder.newParameter(block));
        }
        for (Arrival path : paths) {
            path.from().end = new Terminator.Jump(
                    block, Arrays.stream(differing).mapToObj(path.stack()::get).toList());
        }
        builder.begin(block);
    }

    private void lower(BytecodeInstruction instruction) {
        Opcode opcode = instruction.opcode();
        int operand = instruction.smallOperand();
        switch (opcode) {
            case CONST8, CONST16, CONST32, CONST64 -> stack.add(Value.of(instruction.operand()));
            case REG -> push(new ReadRegister(HOST.registers().numbered(operand).orElseThrow()));
            case DUP, POP, SWAP, PICK, ROT -> Shuffle.apply(instruction, stack);
            case EXT, ZERO_EXT -> push(new Extend(pop(), Math.min(operand, Long.SIZE), opcode == Opcode.EXT));
            case LOG_NOT -> push(new Compare(Test.of(Relation.EQ, pop(), Value.of(0))));
            case BIT_NOT -> stack.add(binary(XOR, pop(), Value.of(-1)));
            case REF8, REF16, REF32, REF64 -> stack.add(read(instruction, pop()));
            case TRACE_QUICK, TRACE16 -> collect(instruction, stack.getLast());
            case TRACE, TRACENZ -> {
                pop();
                collect(instruction, pop());
            }
            case GETV, SETV, TRACEV ->
                useVariable(instruction, requireNonNull(environment.variables().get(operand)));
            default -> {
                Value right = pop();
                stack.add(compute(opcode, pop(), right));
            }
        }
    }

    private Value compute(Opcode opcode, Value a, Value b) {
        if (opcode.divides()) {
            builder.leaveIf(Test.of(Relation.EQ, b, Value.of(0)), onDivisionByZero);
        }
        return new Operators<Value>(
                        Value::of,
                        this::binary,
                        (relation, left, right) -> builder.emit(new Compare(Test.of(relation, left, right))))
                .apply(opcode, a, b);
    }

    private void useVariable(BytecodeInstruction instruction, Variable variable) {
        Op read = variable instanceof Variable.Builtin builtin ? new ReadBuiltin(builtin) : new GetVariable(variable);
        boolean increment = expression.isIncrement(instruction);
        if (instruction.opcode() == Opcode.GETV) {
            push(increment ? Value.of(0) : read);
        } else if (instruction.opcode() == Opcode.TRACEV) {
            builder.emit(
                    variable == Variable.Builtin.BT
                            ? new KeepStack(environment.hasDwarf())
                            : new KeepVariable(instruction.smallOperand(), builder.emit(read)));
        } else if (variable instanceof Variable.Builtin) {
            // Assigning $kret has already chosen the hook.
        } else if (increment) {
            push(new AddToVariable(variable, pop()));
        } else {
            builder.emit(new SetVariable(variable, stack.getLast()));
        }
    }

    private Value read(BytecodeInstruction access, Value address) {
        int size = (int) expression.lengthOf(access);
        return switch (accesses.of(expression, access)) {
            case Accesses.CurrentTask(int byteOffset) ->
                part(new ReadBuiltin(Variable.Builtin.CURRENT_TASK), byteOffset, size);
            case Accesses.EventArgument(Register register, int byteOffset) ->
                part(new ReadRegister(register), byteOffset, size);
            case Accesses.PerCpu _, Accesses.Ordinary _ ->
                builder.emit(new Load(realAddress(access, address), size, onFault));
        };
    }

    // A value is collected by reading it, so that the read is shared with the expression that uses it.
    private void collect(BytecodeInstruction access, Value address) {
        int length = (int) expression.lengthOf(access);
        if (length == 0) {
            return;
        }
        if (accesses.isValue(expression, access)) {
            builder.emit(new KeepMemory(Address.of(address), length, read(access, address)));
        } else {
            builder.emit(new Copy(
                    Address.of(address),
                    realAddress(access, address),
                    length,
                    access.opcode() == Opcode.TRACENZ,
                    onFault));
        }
    }

    private Address realAddress(BytecodeInstruction access, Value address) {
        if (accesses.of(expression, access) instanceof Accesses.PerCpu(long origin)) {
            return Address.of(binary(ADD, builder.emit(new KernelArea()), binary(SUB, address, Value.of(origin))));
        }
        return Address.of(address);
    }

    private Value part(Op word, int byteOffset, int size) {
        Value shifted = binary(RSH, builder.emit(word), Value.of((long) byteOffset * Byte.SIZE));
        return builder.emit(new Extend(shifted, size * Byte.SIZE, false));
    }

    private Value binary(AluOp operator, Value left, Value right) {
        return builder.emit(Binary.of(operator, left, right));
    }

    private void push(Op op) {
        stack.add(builder.emit(op));
    }

    private Value pop() {
        return stack.removeLast();
    }
}
