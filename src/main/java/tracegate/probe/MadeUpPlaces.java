package tracegate.probe;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import tracegate.probe.hook.Hook;
import tracegate.x86.ReservedAddresses;

/** Addresses for the hooks that are at no instruction: samples and watchpoints. */
final class MadeUpPlaces {
    private final Map<Long, Hook> hooks = new HashMap<>();

    long add(Hook hook) {
        long address = ReservedAddresses.SAMPLES + hooks.size();
        hooks.put(address, hook);
        return address;
    }

    boolean has(long address) {
        return hooks.containsKey(address);
    }

    List<Supplier<Hook>> hooksAt(long address) {
        return List.of(() -> requireNonNull(hooks.get(address)));
    }
}
