from firmwatt_cli.main import main

raise SystemExit(main())
