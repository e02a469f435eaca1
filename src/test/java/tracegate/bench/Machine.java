package tracegate.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import tracegate.testing.Transcript;

final class Machine {
    private Machine() {}

    static String describe() throws IOException {
        Transcript cpus = new Transcript(Files.readString(Path.of("/proc/cpuinfo")));
        List<String> models = cpus.matches("model name\\s*: (.*)");
        return "%s, %d CPUs at %.1f GHz%s, Linux %s."
                .formatted(
                        models.getFirst(),
                        models.size(),
                        Double.parseDouble(cpus.matches("cpu MHz\\s*: (.*)").getFirst()) / 1000,
                        cpus.text().contains(" hypervisor") ? " in a virtual machine" : "",
                        System.getProperty("os.version").replaceFirst("^(\\d+\\.\\d+).*", "$1"));
    }
}
