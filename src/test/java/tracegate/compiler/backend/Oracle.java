package tracegate.compiler.backend;

import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.TreeMap;
import tracegate.arch.Register;
import tracegate.arch.x86.X86Registers;
import tracegate.compiler.bytecode.BytecodeScript;
import tracegate.compiler.bytecode.Expression;
import tracegate.compiler.bytecode.Interpreter;
import tracegate.platform.support.Memory;

/** What a hit must do, according to the interpreter. */
final class Oracle implements Interpreter.Machine {
    private final Memory memory;
    private final long thread;
    private final long[] arguments;
    private final List<Long> variables;
    private final Map<Long, Byte> collected = new TreeMap<>();
    private final Map<Integer, Long> collectedVariables = new TreeMap<>();

    Oracle(Memory memory, long thread, long[] arguments, List<Long> variables) {
        this.memory = memory;
        this.thread = thread;
        this.arguments = arguments;
        this.variables = new ArrayList<>(variables);
    }

    KernelRig.Result hit(BytecodeScript script) {
        if (script.condition().isPresent()) {
            Interpreter.Outcome outcome = Interpreter.run(script.condition().get(), this);
            if (!(outcome instanceof Interpreter.Finished(OptionalLong top) && top.orElseThrow() != 0)) {
                return noFrame(outcome);
            }
        }
        Map<Register, Long> registers = new TreeMap<>(Map.of(X86Registers.RIP, Offline.PC));
        script.registers()
                .forEach(register -> register(register.number()).ifPresent(value -> registers.put(register, value)));
        boolean faulted = false;
        for (Expression action : script.actions()) {
            Interpreter.Outcome outcome = Interpreter.run(action, this);
            if (outcome == Interpreter.Stopped.DIVISION_BY_ZERO) {
                return noFrame(outcome);
            }
            faulted |= outcome == Interpreter.Stopped.UNAVAILABLE;
        }
        return new KernelRig.Result(
                Optional.of(new KernelRig.Collected(registers, collected, collectedVariables, faulted)),
                variables,
                0,
                false);
    }

    private KernelRig.Result noFrame(Interpreter.Outcome outcome) {
        return new KernelRig.Result(
                Optional.empty(),
                variables,
                outcome == Interpreter.Stopped.UNAVAILABLE ? 1 : 0,
                outcome == Interpreter.Stopped.DIVISION_BY_ZERO);
    }

    @Override
    public OptionalLong register(int number) {
        int index = Offline.ARGUMENTS.indexOf(HOST.registers().numbered(number).orElseThrow());
        return index < 0 ? OptionalLong.empty() : OptionalLong.of(arguments[index]);
    }

    @Override
    public OptionalLong read(long address, int size) {
        return memory.readValue(address, size);
    }

    @Override
    public OptionalLong variable(int number) {
        return OptionalLong.of(number == KernelRig.CURRENT_TASK_PID ? thread : variables.get(number - 1));
    }

    @Override
    public void setVariable(int number, long value) {
        variables.set(number - 1, value);
    }

    @Override
    public boolean collect(long address, long length) {
        byte[] bytes = memory.read(address, (int) length);
        for (int i = 0; bytes.length == length && i < length; i++) {
            collected.putIfAbsent(address + i, bytes[i]);
        }
        return bytes.length == length;
    }

    @Override
    public boolean collectString(long address, long limit) {
        byte[] bytes = memory.read(address, (int) limit);
        int length = 0;
        while (length < bytes.length && bytes[length] != 0) {
            length++;
        }
        return collect(address, Math.min(limit, length + 1));
    }

    @Override
    public void collectVariable(int number) {
        collectedVariables.put(number, variable(number).orElseThrow());
    }
}
