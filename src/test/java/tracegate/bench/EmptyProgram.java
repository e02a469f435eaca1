package tracegate.bench;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.function.Function;
import tracegate.compiler.machine.Code;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.ProgramKind;

/** An eBPF program that only returns: the least that any eBPF tracer can cost on its hook. */
final class EmptyProgram implements AutoCloseable {
    private final Program program;
    private final Function<Program, Link> attacher;
    private final Deque<Link> links = new ArrayDeque<>();

    EmptyProgram(ProgramKind kind, Function<Program, Link> attacher) {
        this.program = Program.load("empty", kind, new Code().exit(0).assemble(), List.of());
        this.attacher = attacher;
    }

    static EmptyProgram onEvent(String name) {
        return new EmptyProgram(ProgramKind.RAW_TRACEPOINT, program -> program.attachToEvent(name));
    }

    void set(boolean on) {
        if (on) {
            links.push(attacher.apply(program));
        } else {
            links.pop().close();
        }
    }

    @Override
    public void close() {
        links.forEach(Link::close);
        program.close();
    }
}
