# The session that the example workers serve.
name: bowl
budget: 300
algorithm: tpe
lease: 10s
parameters:
  x: {float: [-5, 5]}
  y: {float: [-5, 5]}
