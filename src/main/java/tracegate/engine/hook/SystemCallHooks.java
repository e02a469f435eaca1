package tracegate.engine.hook;

import static java.util.stream.Collectors.toMap;
import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import tracegate.arch.Register;
import tracegate.compiler.backend.AddressSource;
import tracegate.compiler.backend.HookContext;
import tracegate.compiler.backend.Provenance;
import tracegate.compiler.backend.RegisterSource;
import tracegate.engine.host.Host;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.linux.PerfEvent;
import tracegate.target.kernel.Event;

/** The hooks for the event of one system call's entry or exit. */
public record SystemCallHooks(Host host, Event event) {
    /** The event's record has the common header and the call's number, then 8 bytes for each argument. */
    private static final int FIRST_ARGUMENT = 16;

    private static final String ENTRY = "sys_enter_";

    /** These only read through their pointers, which the kernel has not declared const. */
    private static final Set<String> READING_CALLS =
            Set.of("mount", "umount", "sethostname", "setdomainname", "setsockopt", "sendto", "connect", "bind");

    /** These take addresses as integers, and read or fill the memory there as a command says. Only the entry shows that memory truly. */
    private static final Set<String> COMMAND_CALLS = Set.of("prctl", "ioctl", "keyctl", "fcntl");

    /** These fill the buffers that their constant vector points to. */
    private static final Set<String> SCATTERING_CALLS =
            Set.of("readv", "preadv", "preadv2", "process_vm_readv", "vmsplice");

    /** Gives the ways to finish a postponed hit, best first. Each way is all the hooks that it takes. */
    public interface Finishing {
        /** {@code mayHookEveryCall} allows the raw event, which costs this call less and every other call more. */
        List<List<Hook>> ways(boolean mayHookEveryCall);
    }

    public static boolean isEntry(Event event) {
        return event.kind() == Event.Kind.SYSTEM_CALL && event.name().startsWith(ENTRY);
    }

    Hook hook() {
        HookContext context =
                context(Contexts.words(event, FIRST_ARGUMENT), HookContext.Setting.KERNEL, ProgramKind.PASS_TO_PERF);
        Hook plain = onEvent(
                event, ProgramKind.PERF_TRACEPOINT, context.with(new Provenance(inputs(), AddressSource.PROGRAM)));
        return isEntry(event) ? plain.finishedBy(this::finishers) : plain;
    }

    private String call() {
        return event.name().substring(ENTRY.length());
    }

    /** A buffer that the call fills is no input: a late read would show what was not there at the entry. */
    private Map<Register, AddressSource> inputs() {
        return IntStream.range(
                        0,
                        isEntry(event) && !SCATTERING_CALLS.contains(call())
                                ? event.arguments().size()
                                : 0)
                .filter(i -> readsAtEntryOnly()
                        || event.arguments()
                                .get(i)
                                .declaration()
                                .matches(READING_CALLS.contains(call()) ? ".*\\*.*" : "const .*\\*.*"))
                .boxed()
                .collect(toMap(HOST.calls().eventArguments()::get, _ -> AddressSource.INPUT));
    }

    private boolean readsAtEntryOnly() {
        return COMMAND_CALLS.contains(call()) && host.preemption().letsSystemCallEventsSleep();
    }

    private List<List<Hook>> finishers(boolean mayHookEveryCall) {
        List<List<Hook>> ways = new ArrayList<>();
        // The entry's own program does not wait, since the kernel would skip it for the CPU's other threads meanwhile.
        if (host.preemption().letsSystemCallEventsSleep()) {
            ways.add(List.of(onEvent(
                    event,
                    ProgramKind.SLEEPABLE_PERF_TRACEPOINT,
                    context(
                                    Contexts.words(event, FIRST_ARGUMENT),
                                    HookContext.Setting.KERNEL_WITH_WAITING,
                                    ProgramKind.PASS_TO_PERF)
                            .asFinisher())));
        }
        if (readsAtEntryOnly()) {
            return ways;
        }
        Hook atExit = mayHookEveryCall
                ? onRawEvent("sys_exit")
                : onEvent(
                        host.kernel().event("sys_exit_" + call()).orElseThrow(),
                        ProgramKind.PERF_TRACEPOINT,
                        withSavedArguments(ProgramKind.PASS_TO_PERF));
        if (call().startsWith("execve")) {
            beforeNewProgram().ifPresent(hook -> ways.add(List.of(hook, atExit)));
        }
        ways.add(List.of(atExit));
        return ways;
    }

    /** An execve that succeeds has copied its strings by begin_new_exec, and then drops the memory that they are in. */
    private Optional<Hook> beforeNewProgram() {
        if (host.kernel().event("sched_prepare_exec").isPresent()) {
            return Optional.of(onRawEvent("sched_prepare_exec"));
        }
        return host.kernel().btf().function("begin_new_exec").stream()
                .mapToObj(id -> new Hook(
                        "fentry begin_new_exec",
                        ProgramKind.fentry(id, ""),
                        withSavedArguments(0),
                        true,
                        false,
                        program -> List.of(program.attachToTarget())))
                .findFirst();
    }

    private Hook onRawEvent(String name) {
        return new Hook(
                "raw tracepoint " + name,
                ProgramKind.RAW_TRACEPOINT,
                withSavedArguments(0),
                true,
                false,
                program -> List.of(program.attachToEvent(name)));
    }

    private Hook onEvent(Event where, ProgramKind kind, HookContext context) {
        int id = host.kernel().format(where).id();
        return new Hook(
                "perf tracepoint " + where.id(),
                kind,
                context,
                host.countsPerfSkips(),
                false,
                program -> List.of(program.attachTo(PerfEvent.tracepoint(id))));
    }

    private HookContext withSavedArguments(int result) {
        Map<Register, RegisterSource> registers = Contexts.at(event.address());
        for (int i = 0; i < event.arguments().size(); i++) {
            registers.put(
                    HOST.calls().eventArguments().get(i),
                    new RegisterSource.Saved(HOST.calls().systemCallArguments().get(i)));
        }
        return context(registers, HookContext.Setting.KERNEL, result).asFinisher();
    }

    private HookContext context(Map<Register, RegisterSource> registers, HookContext.Setting setting, int result) {
        return new HookContext(registers, host.directReads(""), setting, result);
    }
}
