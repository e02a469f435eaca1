package tracegate.gdb.launch;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GdbVersionTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            GNU gdb (Debian 13.1-3) 13.1                          | 13
            GNU gdb (GDB) Red Hat Enterprise Linux 8.2-20.el8     | 8
            GNU gdb (GDB; SUSE Linux Enterprise 15) 12.1          | 12
            GNU gdb (Ubuntu 15.0.50.20240403-0ubuntu1) 15.0.50-git | 15
            """)
    void findsTheVersionAmongAVendorsNumbers(String banner, int major) {
        assertThat(GdbVersion.of(banner, Path.of("gdb")).major()).isEqualTo(major);
    }
}
