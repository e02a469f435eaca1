package tracegate.engine.hook;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;
import tracegate.engine.host.Upkeep;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.linux.Cpus;
import tracegate.platform.linux.Descriptor;
import tracegate.platform.linux.DeviceChanges;
import tracegate.platform.linux.PerfEvent;
import tracegate.platform.support.Failure;

/** Keeps a program on a perf event of each CPU that is online, also when a CPU comes later or comes back. */
final class EveryCpu implements Link {
    private record Attached(Descriptor event, Link link) {
        void close() {
            link.close();
            event.close();
        }
    }

    private final Upkeep upkeep;
    private final Program program;
    private final IntFunction<Descriptor> eventOn;
    private final Map<Integer, Attached> byCpu = new HashMap<>();
    private DeviceChanges seen = DeviceChanges.now();
    private @Nullable Link chore;

    private EveryCpu(Upkeep upkeep, Program program, IntFunction<Descriptor> eventOn) {
        this.upkeep = upkeep;
        this.program = program;
        this.eventOn = eventOn;
    }

    static List<Link> attach(Upkeep upkeep, Program program, IntFunction<Descriptor> eventOn) {
        EveryCpu all = new EveryCpu(upkeep, program.duplicate(), eventOn);
        all.start();
        return List.of(all);
    }

    private synchronized void start() {
        try {
            Cpus.online().forEach(this::attachOn);
        } catch (Failure e) {
            close();
            throw e;
        }
        chore = upkeep.keep(this::mend);
    }

    private void attachOn(int cpu) {
        try (Descriptor event = eventOn.apply(cpu)) {
            Link link = program.attachTo(event.duplicate());
            byCpu.put(cpu, new Attached(event.duplicate(), link));
        }
    }

    private synchronized boolean mend() {
        DeviceChanges now = DeviceChanges.now();
        if (chore == null || now.equals(seen)) {
            return false;
        }
        seen = now;
        for (int cpu : Cpus.online()) {
            Attached old = byCpu.get(cpu);
            if (old == null || !PerfEvent.isRunning(old.event())) {
                // A dead watchpoint still holds its debug register.
                Optional.ofNullable(byCpu.remove(cpu)).ifPresent(Attached::close);
                attachAgain(cpu);
            }
        }
        return false;
    }

    private void attachAgain(int cpu) {
        try {
            attachOn(cpu);
            upkeep.noteGap("CPU " + cpu + " came online");
        } catch (Failure e) {
            upkeep.noteLastingGap("CPU " + cpu + " came online, and took no probe: " + e.problem());
        }
    }

    @Override
    public synchronized void close() {
        if (chore != null) {
            chore.close();
            chore = null;
        }
        byCpu.values().forEach(Attached::close);
        byCpu.clear();
        program.close();
    }
}
