package tracegate.output.recording;

import java.util.Optional;
import java.util.OptionalLong;
import tracegate.arch.Register;
import tracegate.arch.known.Architectures;
import tracegate.compiler.bytecode.Expression;
import tracegate.compiler.bytecode.Interpreter;
import tracegate.result.frames.Frame;

/** A frame as the world in which the bytecode of a version 1 recording runs. Nothing that the bytecode does changes it. */
public record FrameMachine(Frame frame) implements Interpreter.Machine {
    /** Empty if the bytecode needs something that the frame lacks. */
    public static OptionalLong evaluate(Expression code, Frame frame) {
        return Interpreter.run(code, new FrameMachine(frame)) instanceof Interpreter.Finished(OptionalLong top)
                ? top
                : OptionalLong.empty();
    }

    @Override
    public OptionalLong register(int number) {
        Optional<Register> register = Architectures.named(Origin.FIRST_ARCHITECTURE)
                .orElseThrow()
                .registers()
                .numbered(number);
        return register.isPresent() ? frame.register(register.get()) : OptionalLong.empty();
    }

    @Override
    public OptionalLong read(long address, int size) {
        return frame.readValue(address, size);
    }

    @Override
    public OptionalLong variable(int number) {
        Long value = frame.variables().get(number);
        return value == null ? OptionalLong.empty() : OptionalLong.of(value);
    }

    @Override
    public void setVariable(int number, long value) {}

    @Override
    public boolean collect(long address, long length) {
        return true;
    }

    @Override
    public boolean collectString(long address, long limit) {
        return true;
    }

    @Override
    public void collectVariable(int number) {}
}
