package tracegate.gdb.rsp;

import java.util.HashMap;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;

/** What a debugger usually does and Tracegate never will: stop the target, or write to it. */
record ForbiddenRequests(Console console) implements Feature {
    @Override
    public Map<String, Function<Packet, String>> handlers() {
        Map<String, Function<Packet, String>> handlers = new HashMap<>();
        Stream.of("c", "C", "s", "S").forEach(name -> handlers.put(name, _ -> resume()));
        Stream.of("M", "X", "G", "P").forEach(name -> handlers.put(name, this::write));
        handlers.put("Z", _ -> {
            throw new Failure(
                    "a breakpoint or watchpoint would stop the target, which Tracegate never does",
                    "delete it, and use 'trace'");
        });
        handlers.put("z", _ -> OK);
        return handlers;
    }

    private String resume() {
        console.print(Text.of(new Failure(
                "the target is running already, and is never stopped or stepped",
                "use tstart and tstop, and 'shell' to run a workload")));
        return "S00";
    }

    private String write(Packet packet) {
        // GDB first tries an empty X, to learn whether that form of writing exists.
        if (packet.name().equals("X")) {
            return UNSUPPORTED;
        }
        throw new Failure(
                "Tracegate never writes to the target's memory or registers",
                "keep state in a trace variable (tvariable)");
    }
}
