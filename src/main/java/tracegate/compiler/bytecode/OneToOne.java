package tracegate.compiler.bytecode;

import static java.util.Objects.requireNonNull;
import static tracegate.arch.known.Architectures.HOST;

import java.util.HashMap;
import java.util.Map;
import java.util.function.IntFunction;
import tracegate.arch.Register;
import tracegate.compiler.backend.Backend;
import tracegate.compiler.backend.Environment;
import tracegate.compiler.backend.FrameWriter;
import tracegate.compiler.backend.HitPath;
import tracegate.compiler.backend.HitValues;
import tracegate.compiler.backend.MemoryReader.ReadAddress;
import tracegate.compiler.backend.SignedDivision;
import tracegate.compiler.ir.Terminator.Exit;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;
import tracegate.result.layout.FrameLayout;
import tracegate.result.layout.Variable;

/**
 * The paper's translation (section 3.1), kept for comparison: each opcode becomes a snippet that knows nothing of its
 * neighbours. The top of the stack is in a register and the rest is in memory.
 */
final class OneToOne {
    private final Backend backend;
    private final Code code;
    private final FrameWriter frame;
    private final Environment environment;
    private final Accesses accesses;
    private final Virtual top;
    private final int stack;
    private int depth;

    OneToOne(Backend backend) {
        this.backend = backend;
        this.code = backend.code;
        this.frame = backend.frame;
        this.environment = backend.target.environment();
        this.accesses = new Accesses(environment.places());
        this.top = code.newRegister();
        this.stack = code.allocateStack(Expression.MAX_DEPTH * Long.BYTES);
    }

    void translate(BytecodeScript script) {
        HitPath path = backend.path;
        script.condition().ifPresent(condition -> {
            translate(condition, path.labelOf(Exit.BAD_ADDRESS), path.labelOf(Exit.DIVISION_IN_CONDITION));
            compareWithZero(Relation.EQ, top, path.labelOf(Exit.CONDITION_FALSE));
        });
        path.beginFrame();
        for (Register register : script.needs(environment).keptOf(backend.target.hook())) {
            frame.add(new FrameLayout.RegisterValue(register, frame.store(backend.values.register(register))));
        }
        frame.mark(true);
        for (Expression action : script.actions()) {
            Label next = new Label();
            Label faulted = code.cold(() -> {
                frame.noteFault();
                code.jump(next);
            });
            translate(action, faulted, path.labelOf(Exit.DIVISION_IN_ACTION));
            code.bind(next);
        }
        code.jump(path.labelOf(Exit.COMMIT));
    }

    private void translate(Expression expression, Label onFault, Label onDivisionByZero) {
        Map<Integer, Label> labels = new HashMap<>();
        IntFunction<Label> labelAt = offset -> labels.computeIfAbsent(offset, _ -> new Label());
        Label end = new Label();
        for (BytecodeInstruction instruction : expression.instructions()) {
            depth = expression.depthBefore(instruction);
            code.bind(labelAt.apply(instruction.offset()));
            if (instruction.opcode().divides()) {
                compareWithZero(Relation.EQ, top, onDivisionByZero);
            }
            switch (instruction.opcode()) {
                case END -> code.jump(end);
                case GOTO -> code.jump(labelAt.apply(instruction.smallOperand()));
                case IF_GOTO -> compareWithZero(Relation.NE, pop(), labelAt.apply(instruction.smallOperand()));
                default -> snippet(expression, instruction, onFault);
            }
            frame.mark(false);
        }
        code.bind(end);
    }

    private void snippet(Expression expression, BytecodeInstruction instruction, Label onFault) {
        Opcode opcode = instruction.opcode();
        int operand = instruction.smallOperand();
        switch (opcode) {
            case CONST8, CONST16, CONST32, CONST64 -> push(Operand.of(instruction.operand()));
            case REG ->
                push(backend.values.register(HOST.registers().numbered(operand).orElseThrow()));
            case DUP -> push(top);
            case PICK -> push(operand == 0 ? top : below(operand));
            case POP -> pop();
            case SWAP -> sink(1);
            case ROT -> sink(2);
            case EXT, ZERO_EXT -> code.extend(top, operand, opcode == Opcode.EXT);
            case LOG_NOT -> code.move(top, backend.compare(Relation.EQ, Width.W64, top, Operand.of(0)));
            case BIT_NOT -> code.alu(AluOp.XOR, top, -1);
            case REF8, REF16, REF32, REF64 -> code.move(top, read(expression, instruction, top, onFault));
            case TRACE_QUICK, TRACE16 -> collect(expression, instruction, top, onFault);
            case TRACE, TRACENZ -> {
                pop();
                collect(expression, instruction, pop(), onFault);
            }
            case GETV, SETV, TRACEV -> useVariable(instruction, expression.isIncrement(instruction));
            default -> code.move(top, compute(opcode, below(1), top));
        }
    }

    private Operand compute(Opcode opcode, Virtual a, Virtual b) {
        SignedDivision.Alu<Operand> alu = (operator, left, right) -> {
            Virtual result = code.copy(left);
            code.alu(operator, result, right);
            return result;
        };
        return new Operators<>(
                        Operand::of, alu, (relation, left, right) -> backend.compare(relation, Width.W64, left, right))
                .apply(opcode, a, b);
    }

    private void useVariable(BytecodeInstruction instruction, boolean increment) {
        HitValues values = backend.values;
        Variable variable = requireNonNull(environment.variables().get(instruction.smallOperand()));
        if (instruction.opcode() == Opcode.GETV) {
            push(increment ? Operand.of(0) : values.variable(variable));
        } else if (instruction.opcode() == Opcode.TRACEV && variable == Variable.Builtin.BT) {
            frame.keepStack(environment.hasDwarf());
        } else if (instruction.opcode() == Opcode.TRACEV) {
            frame.add(
                    new FrameLayout.VariableValue(instruction.smallOperand(), frame.store(values.variable(variable))));
        } else if (variable instanceof Variable.Builtin) {
            // Assigning $kret has already chosen the hook.
        } else if (increment) {
            code.move(top, values.addToVariableAndGet(variable, top));
        } else {
            values.setVariable(variable, top);
        }
    }

    private Virtual read(Expression expression, BytecodeInstruction access, Virtual address, Label onFault) {
        int size = (int) expression.lengthOf(access);
        return switch (accesses.of(expression, access)) {
            case Accesses.CurrentTask(int byteOffset) ->
                part(backend.values.variable(Variable.Builtin.CURRENT_TASK), byteOffset, size);
            case Accesses.EventArgument(Register register, int byteOffset) ->
                part(backend.values.register(register), byteOffset, size);
            case Accesses.PerCpu _, Accesses.Ordinary _ ->
                backend.memory
                        .load(locate(expression, access, address), size, onFault)
                        .value();
        };
    }

    private void collect(Expression expression, BytecodeInstruction access, Virtual address, Label onFault) {
        int length = (int) expression.lengthOf(access);
        if (length == 0) {
            return;
        }
        FrameLayout.Word base = frame.store(address);
        if (accesses.isValue(expression, access)) {
            frame.add(new FrameLayout.MemoryValue(
                    base, 0, length, frame.store(read(expression, access, address, onFault))));
        } else {
            frame.copy(
                    base, 0, locate(expression, access, address), length, access.opcode() == Opcode.TRACENZ, onFault);
        }
    }

    private ReadAddress locate(Expression expression, BytecodeInstruction access, Virtual address) {
        if (accesses.of(expression, access) instanceof Accesses.PerCpu(long origin)) {
            Virtual real = code.plus(backend.values.kernelArea(), -origin);
            code.alu(AluOp.ADD, real, address);
            return ReadAddress.at(real);
        }
        return ReadAddress.at(address);
    }

    private void compareWithZero(Relation relation, Virtual value, Label target) {
        backend.branch(relation, Width.W64, value, Operand.of(0), target);
    }

    private Virtual part(Operand word, int byteOffset, int size) {
        Virtual value = code.copy(word);
        code.alu(AluOp.RSH, value, (long) byteOffset * Byte.SIZE).extend(value, size * Byte.SIZE, false);
        return value;
    }

    /** Moves the top down past {@code count} slots, each of which comes up by one. */
    private void sink(int count) {
        Virtual newTop = below(1);
        for (int distance = 1; distance < count; distance++) {
            code.store(8, Code.STACK, slot(distance), below(distance + 1));
        }
        code.store(8, Code.STACK, slot(count), top).move(top, newTop);
    }

    private void push(Operand value) {
        if (depth > 0) {
            code.store(8, Code.STACK, slot(0), top);
        }
        code.move(top, value);
        depth++;
    }

    private Virtual pop() {
        Virtual value = code.copy(top);
        if (depth > 1) {
            code.move(top, below(1));
        }
        depth--;
        return value;
    }

    private Virtual below(int distance) {
        return code.load(8, Code.STACK, slot(distance));
    }

    private int slot(int distanceFromTop) {
        return stack + (depth - 1 - distanceFromTop) * Long.BYTES;
    }
}
