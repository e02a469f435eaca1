package tracegate.compiler.machine;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Callee;
import tracegate.result.layout.MapLayout;

/** What a program and all its functions refer to by name. */
final class Imports {
    final Map<String, byte[]> constants = new HashMap<>();
    final Map<String, Supplier<BpfMap>> ownMaps = new HashMap<>();
    final Set<MapLayout> sharedMaps = new LinkedHashSet<>();
    final Map<Callee.Own, Code> functions = new LinkedHashMap<>();
}
