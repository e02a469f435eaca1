package tracegate.testing;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;
import org.assertj.core.api.Assertions;

/** A guest with the test module loaded, KASLR on and full preemption, and GDBs on it. Tests share one for each kernel. */
public final class Lab implements AutoCloseable {
    private static final Map<String, Lab> BY_KERNEL = new HashMap<>();

    private final Guest guest;
    private final Toolchain tools;
    private final Map<String, LiveGdb> gdbs = new HashMap<>();

    /** The CPUs take turns, so that a guest leaves one of the machine's CPUs to the other tests. */
    public Lab(String kernel, String kernelArguments, String... bootOptions) {
        Path testClasses = locationOf(Lab.class);
        tools = kernel.startsWith("arm64") ? Toolchain.ARM64 : Toolchain.X86_64;
        Stream<String> usual = Stream.of(
                "--take-turns",
                "--append",
                kernelArguments,
                "--copy",
                testClasses + ":/opt/test-classes",
                "--program",
                "perf",
                "--program",
                "/usr/sbin/dmsetup");
        guest = Guest.boot(kernel, Stream.concat(usual, Stream.of(bootOptions)).toArray(String[]::new));
        shell("insmod /debug/tracegate_test.ko");
    }

    private static Path locationOf(Class<?> loaded) {
        return Path.of(
                loaded.getProtectionDomain().getCodeSource().getLocation().getPath());
    }

    /** QEMU keeps its translations of a program that comes back at the same address, which saves a fifth of each start. */
    public static synchronized Lab on(String kernel) {
        return BY_KERNEL.computeIfAbsent(kernel, _ -> {
            Lab shared = new Lab(kernel, "preempt=full no_hash_pointers norandmaps");
            Runtime.getRuntime().addShutdownHook(new Thread(shared::close));
            return shared;
        });
    }

    /** A shell command that runs subjects of the test module, each given as "NAME COUNT". */
    public static String drive(String... subjects) {
        return Arrays.stream(subjects)
                .map(subject -> "echo '" + subject + "' > /proc/tracegate_test")
                .collect(joining("; "));
    }

    public Toolchain tools() {
        return tools;
    }

    /** The register of a function's argument, such as "$rdi" for the first. */
    public String argument(int index) {
        return "$" + tools.architecture().calls().arguments().get(index);
    }

    /** The register in which a return probe has the result. */
    public String result() {
        return "$" + tools.architecture().calls().returned();
    }

    /** Puts this kernel's names in place of x86's: the registers of the first argument, the result and the stack, and the system calls' functions. */
    public String inOwnNames(String text) {
        return text.replace("$rdi", argument(0))
                .replace("$rax", result())
                .replace("__x64_sys_", tools == Toolchain.ARM64 ? "__arm64_sys_" : "__x64_sys_")
                .replace("$rsp", "$" + tools.architecture().registers().stackPointer());
    }

    public Guest guest() {
        return guest;
    }

    /** Loads one of Debian's own modules, such as "overlay", with those that it needs. */
    public void load(String module) {
        guest.load(module);
    }

    /** The output of a script that has to succeed. */
    public String shell(String script) {
        return shell(Duration.ofMinutes(5), script);
    }

    private String shell(Duration patience, String script) {
        Guest.Result result = guest.run(script, patience);
        assertThat(result.status()).as("%s: %s", script, result).isZero();
        return result.out();
    }

    /** {@code tracegate gdb} in the guest, with these options; with none, it has generated symbols and no DWARF. */
    public LiveGdb inside(String options) {
        return gdbs.computeIfAbsent(
                options,
                _ -> new LiveGdb(guest.execCommand() + " sh -c 'exec tracegate gdb " + options + " -- -nx 2>&1'"));
    }

    /** The paper's way, from outside the guest: plain GDB on vmlinux, and a stub at the end of a pipe. */
    public LiveGdb outside() {
        return outside(tools.gdb());
    }

    /** The same with what {@code tracegate gdb} does for {@code strace -m}. */
    public LiveGdb outsideWithZeroedHeap() {
        return outside("env GLIBC_TUNABLES=glibc.malloc.tcache_count=0:glibc.malloc.perturb=255 " + tools.gdb());
    }

    private LiveGdb outside(String command) {
        return gdbs.computeIfAbsent(command, _ -> {
            LiveGdb gdb = new LiveGdb(command + " -nx -q " + guest.vmlinux());
            Transcript connecting = gdb.run(
                    "set remotetimeout 60\nset solib-search-path %s\ntarget remote | %s tracegate serve --module /debug/tracegate_test.ko\ninfo sharedlibrary"
                            .formatted(guest.module().getParent(), guest.execCommand()));
            assertThat(connecting.text()).containsPattern("Yes .*tracegate_test.ko");
            return gdb;
        });
    }

    /** Defines tracepoints in place of any earlier ones, traces the shell script, and dumps the figures and every frame. */
    public Transcript trace(LiveGdb gdb, String definitions, String workload) {
        return trace(gdb, definitions, workload, Tracegate.DUMP_ALL);
    }

    public Transcript trace(LiveGdb gdb, String definitions, String workload, String afterwards) {
        Transcript start = start(gdb, definitions);
        assertThat(start.text()).contains("Trace is running");
        shell(workload);
        return new Transcript(
                start.text() + gdb.run("tstop\nmonitor stats\n" + afterwards).text());
    }

    public Transcript start(LiveGdb gdb, String definitions) {
        gdb.run("tstop\ntfind none\ndelete");
        return gdb.run(definitions.strip() + "\ntstart\ntstatus");
    }

    /** How many BPF programs, maps, links and perf events the guest's processes hold. */
    public int heldDescriptors(String kind) {
        return Integer.parseInt(shell("ls -l /proc/[0-9]*/fd 2>/dev/null | grep -c '" + kind + "' || true")
                .strip());
    }

    /** Runs a main class of the tests in the guest, on the archive's runtime. */
    public String java(Class<?> main, String arguments) {
        guest.put(locationOf(Assertions.class), "/root/assertj.jar");
        return shell(
                Duration.ofMinutes(30),
                "ulimit -n 65536; /opt/tracegate/runtime/bin/java @/opt/tracegate/lib/jvm.options --enable-native-access=ALL-UNNAMED"
                        + " -cp /opt/tracegate/lib/tracegate.jar:/opt/test-classes:/root/assertj.jar " + main.getName()
                        + " "
                        + arguments);
    }

    @Override
    public void close() {
        guest.close();
    }
}
