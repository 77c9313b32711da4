from ravine.convert import main

main()
