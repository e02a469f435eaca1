package tracegate.gdb.session;

import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Supplier;
import tracegate.compiler.backend.Places;
import tracegate.engine.host.Host;
import tracegate.platform.linux.Cpus;

/**
 * Makes {@code &variable + __per_cpu_offset[cpu]} lead GDB to that CPU's copy. GDB's address of a per-CPU variable is not
 * the kernel's, so the sum is wrong by the same distance. It is put right only just after GDB has read that offset,
 * since otherwise it may be the address of real memory.
 */
public final class OtherCpus {
    private final Host host;
    private final Supplier<Places> places;
    private int cpu = -1;
    private long offset;

    OtherCpus(Host host, Supplier<Places> places) {
        this.host = host;
        this.places = places;
    }

    /** Is to be told of every read. Empty if it means what it says. */
    synchronized OptionalLong translate(long address, int length) {
        Optional<Places.PerCpuWindow> window =
                cpu < 0 ? Optional.empty() : places.get().windowAt(address - offset);
        if (window.isPresent()) {
            return OptionalLong.of(host.kernel().perCpu().base(cpu)
                    + address
                    - offset
                    - window.get().origin());
        }
        long index = length == Long.BYTES
                ? (address
                                - host.kernel()
                                        .kallsyms()
                                        .address("__per_cpu_offset")
                                        .orElse(0))
                        / Long.BYTES
                : -1;
        cpu = index >= 0 && index < Cpus.possible() && address < 0 ? (int) index : -1;
        offset = cpu < 0 ? 0 : host.memory().readValue(address, length).orElse(0);
        return OptionalLong.empty();
    }
}
